import numpy as np
import pytest
from scipy.stats import wilcoxon

from eedispatch.solvers import indicators
from eedispatch.solvers.methods import ties
from eedispatch.solvers.statistics import signed_rank_test
from tests import fleets, oracle
from tests.cases import OPTIMA, case, fault, fleet, outputs, solve, unit


def totals(result):
    return np.array([(point.cost, point.emission) for point in result.front])


@pytest.mark.parametrize("fields", [{}, {"points": 21, "spacing": "even"}], ids=str)
def test_front_of_the_wind_case(fields):
    result, optima = solve("40-unit-wind", "pareto", **fields), OPTIMA["40-unit-wind"]
    cost, emission = totals(result).T
    assert (np.diff(cost) > 0).all() and (np.diff(emission) < 0).all()
    assert (cost[0], emission[-1]) == pytest.approx((optima["cost"], optima["emission"]), abs=1e-3)
    assert result.stop_reason == "optimal"
    for point in result.front:
        oracle.assert_feasible(case("40-unit-wind"), outputs(point))
        assert point.certificate.optimal
    scores = (cost.max() - cost) / np.ptp(cost) + (emission.max() - emission) / np.ptp(emission)
    assert [point.membership for point in result.front] == pytest.approx(scores / scores.sum())
    assert result.best_compromise == scores.argmax()
    if fields:
        assert len(cost) == 21
        caps = [point.emission_cap for point in result.front]
        assert caps == pytest.approx(np.linspace(emission[0], emission[-1], 21))


def test_even_spacing_reaches_what_no_weight_finds():
    concave = unit("A", 0, 100, {"quadratic": -0.05, "linear": 25}, emission={})
    problem = fleet(100, concave, unit("B", 0, 100, emission={"linear": 1}))
    assert len(solve(problem, "pareto").front) == 2
    assert totals(solve(problem, "pareto", spacing="even"))[:, 1] == pytest.approx(
        np.arange(100, -1, -10)
    )


@pytest.mark.parametrize("spacing", ["weights", "even"])
def test_ties_at_the_anchors_go_to_the_other_objective(spacing):
    units = [
        unit(name, 0, 100, {"linear": cost}, emission={"linear": emission})
        for name, cost, emission in (("A", 10, 5), ("B", 10, 3), ("C", 30, 1), ("D", 20, 1))
    ]
    result = solve(fleet(100, *units), "pareto", spacing=spacing)
    assert list(result.anchors.model_dump().values()) == pytest.approx([1000, 2000, 100, 300])
    assert totals(result)[[0, -1]] == pytest.approx(np.array([[1000, 300], [2000, 100]]))


@pytest.mark.parametrize("solver", [{}, {"certify": False}], ids=str)
def test_cost_and_emission_least_at_one_dispatch(solver):
    dirty = unit("B", 0, 100, {"linear": 20}, emission={"linear": 2})
    problem = fleet(150, unit("A", 0, 100, emission={"linear": 1}), dirty)
    for spacing in ("weights", "even"):
        front = solve(problem, "pareto", solver, spacing=spacing)
        assert totals(front) == pytest.approx(np.array([[2000, 200]]))
        assert (front.best_compromise, front.front[0].membership) == (0, 1)
    mixed = solve(problem, "eed", solver)
    again = solve(problem, "eed", solver, anchors=mixed.anchors.model_dump())
    assert outputs(mixed) == pytest.approx([100, 50]) == outputs(again)
    assert solver or (mixed.certificate.optimal and again.certificate.optimal)


@pytest.mark.parametrize("seed", range(200, 225))
def test_weighted_optimum_against_brute_force(seed):
    problem, _ = fleets.random_problem(seed)
    result = solve(problem, "eed", weight=0.3)
    ends = indicators.Anchors(**result.anchors.model_dump())
    weights = {"cost": 0.3 / ends.cost_span, "emission": 0.7 / ends.emission_span}
    offset = weights["cost"] * ends.cost_min + weights["emission"] * ends.emission_min
    assert result.certificate.optimal
    assert (
        result.certificate.lower_bound
        <= oracle.brute_force(problem, weights, points=1500) - offset + 1e-8
    )


def test_indicators_on_a_front_worked_by_hand():
    points = np.array([[2, 5], [0, 10], [10, 0], [2, 5], [3, 6], [10, 1]], float)
    assert indicators.non_dominated(points) == [1, 0, 2]
    front = points[[1, 0, 2]]
    area = 0.2 * 0.1 + 0.8 * 0.6 + 0.1 * 1.1
    assert indicators.hypervolume(front, indicators.Anchors(0, 10, 0, 10)) == pytest.approx(area)
    assert (indicators.coverage(front, points), indicators.coverage(points, front)) == (2 / 6, 0)


def test_signed_rank_test():
    a = np.random.default_rng(0).normal(100, 1, 30)
    b = a + np.random.default_rng(1).normal(1, 1, 30)
    assert signed_rank_test(a, b) == (wilcoxon(a, b).pvalue, -1)
    assert signed_rank_test(b, a)[1] == 1
    assert signed_rank_test(a, a) == (1, 0)


def test_ties_among_like_units_are_broken():
    result = solve(**fault("dominated-anchor") | {"solver": {"time_limit_s": 600}})
    assert result.anchors.emission_max == pytest.approx(21_939.17, abs=0.01)
    assert (result.stop_reason, result.warnings) == ("optimal", [])


def test_a_tie_break_that_was_cut_short_is_reported(monkeypatch):
    monkeypatch.setattr(ties, "break_tie", lambda _, p, *rest: (p, "time_limit"))
    for kind in ("eed", "pareto"):
        result = solve("10-unit", kind)
        assert result.stop_reason == "time_limit"
        assert "anchors were cut short" in result.warnings[0]


def test_a_hole_in_a_sweep_is_named():
    [warning] = solve("40-unit", "pareto").warnings
    assert "hole" in warning and "even" in warning
    assert (
        solve("40-unit", "pareto", spacing="even").warnings
        == solve("10-unit", "pareto").warnings
        == []
    )
