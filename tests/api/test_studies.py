import numpy as np
import pytest
from scipy.stats import wilcoxon

from tests.cases import OPTIMA, solve
from tests.stack import until

EVERY = ["msgo", "sgo", "pso", "de", "sca"]


def test_statistics_and_equal_budgets(api):
    solver = {"seed": 5, "iterations": 40, "population": 20}
    study = api.solve(
        {"problem": "13-unit", "algorithms": EVERY, "runs": 12, "solver": solver}, "studies"
    )
    assert study["optimum"] == pytest.approx(OPTIMA["13-unit"]["cost"], abs=1e-3)
    assert study["seeds"] == list(range(5, 17))
    for runs in study["algorithms"].values():
        values = np.array(runs["values"])
        figures = [runs[name] for name in ("best", "mean", "worst", "std")]
        assert figures == pytest.approx(
            [values.min(), values.mean(), values.max(), values.std(ddof=1)]
        )
        assert runs["distance_from_optimum"]["mean"] == pytest.approx(
            values.mean() - study["optimum"]
        )
        assert runs["evaluations"] == 1620
    assert len(study["comparisons"]) == 10
    for pair in study["comparisons"]:
        a, b = (study["algorithms"][pair[side]]["values"] for side in "ab")
        assert pair["p_value"] == pytest.approx(wilcoxon(a, b).pvalue)
        better = pair["a" if np.median(np.subtract(a, b)) < 0 else "b"]
        assert pair["winner"] == (better if pair["p_value"] < 0.01 else None)
    alone = api.solve({"problem": "13-unit", "solver": solver | {"seed": 8, "certify": False}})
    assert alone["cost"] == pytest.approx(study["algorithms"]["msgo"]["values"][3], abs=1e-8)


def without_times(document):
    if isinstance(document, dict):
        return {k: without_times(v) for k, v in document.items() if not k.endswith("time_s")}
    return [without_times(v) for v in document] if isinstance(document, list) else document


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("study", {"runs": 9}),
        ("study", {"runs": 3, "objective": "pareto", "points": 5}),
        ("pareto", {"spacing": "even"}),
        ("pareto", {"weights": [0.2, 0.9, 0.5]}),
    ],
)
def test_two_workers_give_what_one_process_gives(api, kind, fields):
    body = {"problem": "40-unit", "solver": {"seed": 3}, **fields}
    spread = api.solve(body, "studies" if kind == "study" else kind)
    assert without_times(spread) == without_times(
        solve("40-unit", kind, {"seed": 3}, **fields).model_dump()
    )


def test_a_study_of_fronts(api):
    body = {"problem": "40-unit", "objective": "pareto", "runs": 8, "algorithms": ["msgo", "sca"]}
    study = api.solve(body, "studies")
    [pair] = study["comparisons"]
    assert pair["winner"] == "msgo"
    assert pair["c_metric_ab"] > pair["c_metric_ba"]
    dense = api.solve({"problem": "40-unit", "points": 101, "spacing": "even"}, "pareto")
    assert dense["hypervolume"] < study["optimum"] < dense["hypervolume"] + 0.02
    assert study["algorithms"]["msgo"]["best"] == max(study["algorithms"]["msgo"]["values"])


def test_a_cancelled_study_keeps_its_whole_runs(api):
    job_id = api.under_way(
        {"problem": "40-unit", "runs": 200, "solver": {"iterations": 5000}}, "studies"
    )
    job = api.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()
    study = job["result"]
    assert (job["status"], study["stop_reason"]) == ("cancelled", "cancelled")
    assert 0 < len(study["seeds"]) == len(study["algorithms"]["sgo"]["values"]) < 200


def test_a_cancelled_front_keeps_its_points(api):
    body = {
        "problem": "40-unit",
        "points": 201,
        "solver": {"iterations": 10_000, "time_limit_s": 600},
    }
    job_id = api.submit(body, "pareto")
    until(lambda: api.job(job_id)["progress"]["fraction"] > 0.01)
    job = api.post(f"/v1/jobs/{job_id}/cancel?wait=30").json()
    assert job["status"] == "cancelled"
    assert job["result"]["front"][-1]["emission"] == pytest.approx(OPTIMA["40-unit"]["emission"])


def test_a_study_with_no_time_for_one_run_says_so(api):
    job = api.run(
        {"problem": "3-unit", "solver": {"iterations": 10**9, "time_limit_s": 0.3}}, "studies"
    )
    assert job["status"] == "failed"
    assert "No run was complete" in job["error"]["detail"]
