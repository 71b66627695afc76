"""The wait for a first answer and for later ones, beside an earlier commit from git's history."""

import compileall
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from statistics import median
from unittest import mock

from benchmarks.measure import table, timed
from tests.stack import COMMAND, ROOT, Stack, until

BASE = "eaaf947"
ROUNDS = 3
THREE_ROWS = "unit,pmin,pmax,cost per MWh\nA,10,100,20\nB,10,100,30\nC,10,100,40\n"


def _trees(folder):
    """Copies of the base and of this checkout, with their bytecode, as an install has it."""
    base, here = folder / "base", folder / "here"
    base.mkdir()
    archive = subprocess.run(["git", "archive", BASE], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x"], cwd=base, input=archive.stdout, check=True)
    shutil.copytree(ROOT, here, symlinks=True, ignore=shutil.ignore_patterns(".*"))
    compileall.compile_dir(folder, quiet=1)
    return base, here


def _solve(*arguments):
    return timed(subprocess.run, [*COMMAND, "solve", *arguments], check=True, capture_output=True)[
        0
    ]


def _first_answer():
    def answer():
        _, api = stack.serve()
        until(lambda: api.get("/healthz").is_success)
        api.solve({"problem": "40-unit"})

    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        return timed(answer)[0]


def _starts(tree):
    def empty_cache():
        os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=tree)

    (tree / "three.csv").write_text(THREE_ROWS)
    with mock.patch.dict(os.environ, PYTHONPATH=str(tree / "src")):
        empty_cache()
        yield "First `solve 40-unit`", _solve("40-unit")
        yield "A later one", median(_solve("40-unit") for _ in range(5))
        empty_cache()
        yield "First `solve` of a three-row table", _solve(tree / "three.csv", "--demand", "150")
        empty_cache()
        yield "`serve`, from a cold start to its answer to `40-unit`", _first_answer()


def main():
    with tempfile.TemporaryDirectory() as folder:
        trees = _trees(Path(folder))
        rounds = [[dict(_starts(tree)) for tree in trees] for _ in range(ROUNDS)]
    rows = []
    for name in rounds[0][0]:
        base, here = (median(each[side][name] for each in rounds) for side in range(2))
        rows.append([name, f"{base:.2f}", f"{here:.2f}", f"{here / base:.2f}"])
    table(["Start", f"At {BASE}, s", "Now, s", "Ratio"], rows)
