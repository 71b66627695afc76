"""Run the benchmarks named on the command line, or all of them."""

import importlib
import os
import sys

NAMES = ["search", "proof", "fronts", "growth", "startup", "service", "recovery"]

os.environ["OPENBLAS_NUM_THREADS"] = "1"
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    print(f"\n## {name}\n", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
