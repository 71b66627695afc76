"""Start-up with an empty and a filled compile cache, against importing the libraries alone."""

import os
import subprocess
import sys
import tempfile
from unittest import mock

from benchmarks.measure import table, timed
from tests.stack import COMMAND, Stack


def _run(*command):
    return min(timed(subprocess.run, command, check=True, capture_output=True)[0] for _ in range(3))


def _serve():
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        return timed(lambda: stack.serve()[1].until_ready())[0]


def main():
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        times = {
            "Importing Numba, SciPy, FastAPI and Celery": _run(
                sys.executable, "-c", "import numba, scipy.stats, fastapi, celery"
            ),
            "`serve` until ready, cold": _serve(),
            "`serve` until ready, warm": _serve(),
            "`solve 40-unit`, warm": _run(*COMMAND, "solve", "40-unit"),
            "`--help`": _run(*COMMAND, "--help"),
        }
    unit = next(iter(times.values()))
    table(
        ["Start", "Time, s", "Ratio"],
        [[name, f"{s:.2f}", f"{s / unit:.2f}"] for name, s in times.items()],
    )
