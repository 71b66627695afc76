"""Days that once got a wrong answer. `expected.json` beside them has the right one."""

import json
from pathlib import Path

import pytest

from eedispatch import InfeasibleError, chain, solve
from tests import day_oracle

FOLDER = Path(__file__).parents[1] / "data" / "day-faults"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_the_answer_is_right(name):
    body, expected = json.loads((FOLDER / f"{name}.json").read_text()), dict(EXPECTED[name])
    if "refusal_names" in expected:
        with pytest.raises(InfeasibleError, match=expected["refusal_names"]) as refusal:
            solve(**body)
        assert refusal.value.details["errors"][0]["pointer"] == "/problem/reserve_mw"
        return
    problem, result = body["problem"], solve(**body)
    if then := expected.pop("then", None):
        result = solve(problem := chain(result, then))
    if point := expected.pop("point", None):
        result, expected = result["front"][0], point
    assert result["certificate"]["optimal"]
    assert day_oracle.check(problem, result)[0] == pytest.approx(result["cost"])
    assert result["objective"] <= expected.pop("objective_at_most", result["objective"])
    for bus, prices in expected.pop("bus_prices", {}).items():
        [found] = [each["price_per_mwh"] for each in result["buses"] if each["id"] == bus]
        assert found == pytest.approx(prices)
    for field, value in expected.items():
        if isinstance(value, list):
            for period, wanted in zip(result["periods"], value, strict=True):
                assert wanted == "any" or period[field] == pytest.approx(wanted, abs=1e-4)
        else:
            assert result[field] == pytest.approx(value, abs=1e-4)
