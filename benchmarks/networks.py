"""Every MATPOWER case in a folder, from parsed case to checked result, beside two peers."""

import warnings

import numpy as np

from benchmarks.measure import in_fresh_process, one_core, table, timed, timed_or_stopped
from eedispatch import read
from eedispatch.engine.kinds.registry import run_here
from eedispatch.readers.draft import Draft
from eedispatch.readers.options import ImportOptions
from eedispatch.readers.systems.matpower.tables import tables_of
from eedispatch.schemas.requests import JOB_REQUESTS

LARGE, TOO_LARGE = 2_000, 5_000  # buses: for the peers to be run, and for PYPOWER


def _ours(problem, kind="ecd", runs=5):
    request = JOB_REQUESTS[kind].model_validate({"problem": problem})
    times, results = zip(*(timed(run_here, request, 0) for _ in range(runs)), strict=True)
    return np.median(times), results[0].cost, results[0].certificate.gap, len(results[0].binding)


def _pypower(path):
    from pypower.api import ppoption, rundcopf

    tables, base = tables_of(path.read_text(), Draft(ImportOptions(network=True)))
    case = {
        name: np.array([row.cells for row in rows], float)
        for name, rows in tables.items()
        if name != "gen_name"
    }
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))
    options = ppoption(VERBOSE=0, OUT_ALL=0)
    seconds, result = timed(rundcopf, case | {"baseMVA": base, "version": "2"}, options)
    return seconds, result["f"] if result["success"] else np.nan


def _beside(ours, cost, seconds, their_cost):
    if np.isnan(their_cost):
        return f"no answer after {seconds:.0f} s ({seconds / ours:,.0f}×)"
    return f"{seconds:.2f} s ({seconds / ours:,.0f}×), cost {their_cost / cost - 1:+.0e}"


def _row(name, *arguments):
    (seconds, cost, gap, binding), memory = in_fresh_process(_ours, *arguments, with_days=True)
    return (
        [name, f"{cost:,.3f}", f"{gap:.0e}", binding, f"{seconds:.3f}", f"{memory:.0f}"],
        seconds,
        cost,
    )


def main(folder):
    from benchmarks import pypsa_peer

    warnings.simplefilter("ignore")
    rows, shape = [], 0.82 - 0.18 * np.cos(np.arange(24) * np.pi / 12)
    with one_core():
        for path in sorted(folder.glob("*.m"), key=lambda path: path.stat().st_size):
            problem = dict(read(path, network=True))
            buses, first = len(problem["network"]["buses"]), len(rows)
            row, *ours = _row(f"`{path.stem}`", problem)
            rows.append([*row, "", ""])
            if LARGE < buses < TOO_LARGE:
                rows[first][-2] = _beside(*ours, *_pypower(path))
                secure = problem["network"] | {"contingencies": "all", "overload_price": 5_000}
                day = problem | {"demand_mw": (shape * problem["demand_mw"]).tolist()}
                rows.append(
                    [
                        *_row(
                            "… all outages, overloads priced",
                            problem | {"network": secure},
                            "ecd",
                            1,
                        )[0],
                        "",
                        "",
                    ]
                )
                rows.append([*_row("… 24 hours", day, "schedule", 1)[0], "", ""])
            if buses > LARGE:
                rows[first][-1] = _beside(
                    *ours, *timed_or_stopped(300, pypsa_peer.grid, problem, 600)
                )
            print(*rows[first:], sep="\n", flush=True)
    table(["Case", "Cost", "Gap", "Binding", "Time, s", "Memory, MB", "PYPOWER", "PyPSA"], rows)
