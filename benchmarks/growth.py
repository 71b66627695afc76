"""Time and memory from 40 to 4,000 units, without losses, as ratios to 40 units."""

from benchmarks.measure import in_fresh_process, table
from tests.cases import copies, solve


def _measure(count):
    problem = copies(count, 0.03)
    searches = [solve(problem, solver={"certify": False, "seed": seed}).search for seed in range(5)]
    proof = solve(problem, solver={"algorithm": "exact", "gap": 1e-5})
    return (
        min(each.time_s / each.evaluations for each in searches),
        proof.solve_time_s,
        proof.certificate.gap,
    )


def main():
    rows, first = [], None
    for count in (1, 3, 10, 30, 100):
        (evaluation_s, proof_s, gap), peak = in_fresh_process(_measure, count)
        first = first or evaluation_s
        search = [f"{1e6 * evaluation_s:.2f}", f"{evaluation_s / first / count:.2f}"]
        rows.append(
            [f"{40 * count:,}", *search, f"{1e3 * proof_s:,.0f}", f"{gap:.0e}", f"{peak:.0f}"]
        )
    table(
        [
            "Units",
            "MSGO, µs an evaluation",
            "Per unit, against 40",
            "Proof to 1e-5, ms",
            "Gap",
            "Peak memory, MB",
        ],
        rows,
    )
