"""Why a horizon has no schedule: the first period that fails, and the rule at fault."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.components import HARD, Accounts, Diagnosis, Horizon
from eedispatch.solvers.components.scarcity import SIGNS, Scarcity
from eedispatch.solvers.errors import InfeasibleError, NothingFoundError
from eedispatch.solvers.fleet import Floats, Objective
from eedispatch.solvers.methods.general import solve_generally
from eedispatch.solvers.methods.task import Task

BREACH_GAP = 1e-6


def _is_infeasible(horizon: Horizon, budget: Budget) -> bool:
    task = Task(horizon, Objective(), 1.0, budget)
    try:
        solve_generally(task, budget, until_feasible=True)
    except InfeasibleError:
        return True
    if task.best is None:
        raise NothingFoundError
    return False


def _first_to_fail(part: Callable[[int], Horizon], periods: int, budget: Budget) -> int:
    """The least count for which `part` is infeasible, as it is for `periods`."""
    feasible, infeasible = 0, periods
    while infeasible - feasible > 1:
        middle = (feasible + infeasible) // 2
        if _is_infeasible(part(middle), budget):
            infeasible = middle
        else:
            feasible = middle
    return infeasible


def _repriced(horizon: Horizon, new: Callable[[str, Floats], Floats]) -> Horizon:
    changed = (
        replace(each, prices={rule: new(rule, price) for rule, price in each.prices.items()})
        for each in horizon.components
        if each.prices
    )
    return horizon.having(*changed)


def _kept_until(horizon: Horizon, rule: str, periods: int) -> Horizon:
    is_early = np.arange(horizon.periods) < periods
    return _repriced(horizon, lambda name, price: np.where(is_early | (name != rule), price, 0.0))


def _priceable(horizon: Horizon) -> list[str]:
    """The rules that could have a price, but have none. The balance is what is left to blame."""
    components = sorted(horizon.components, key=lambda each: not each.is_blamed_first)
    prices = (pair for each in components for pair in each.prices.items())
    return [rule for rule, price in prices if rule not in SIGNS and (price == HARD).any()]


def _cause(horizon: Horizon, budget: Budget) -> tuple[str, Horizon]:
    """The first rule without which there is a schedule, and the horizon that it is at fault in.

    Where several must go, those before it are gone from that horizon.
    """
    lifted = [(rule, _kept_until(horizon, rule, 0)) for rule in _priceable(horizon)]
    lifted += [each for c in reversed(horizon.components) for each in c.lifted(horizon)]
    for rule, without in lifted:
        if not _is_infeasible(without, budget):
            return rule, horizon
    failing = horizon
    for k, rule in enumerate(_priceable(horizon)):
        without = _kept_until(failing, rule, 0)
        if k and not _is_infeasible(without, budget):
            return rule, failing
        failing = without
    return "capacity", horizon


def _with_least_breach(horizon: Horizon, cause: str, period: int, budget: Budget) -> Diagnosis:
    at_fault = {cause: 1.0} if cause in _priceable(horizon) else SIGNS
    then = np.arange(horizon.periods) == period

    def price_of(rule: str, price: Floats) -> Floats:
        in_period = 1.0 if rule in at_fault else 0.0 if at_fault is SIGNS else HARD
        return np.where(price < HARD, 0.0, np.where(then, in_period, HARD))

    penalised = _repriced(horizon.having(horizon[Scarcity]), price_of)
    task = Task(penalised, Objective(penalty_weight=1.0), BREACH_GAP, budget)
    with suppress(InfeasibleError):
        solve_generally(task, budget)
    if not (task.best and task.is_proven):
        return Diagnosis(horizon, period, cause)
    nearest = Accounts(penalised, task.best)
    breaches = ((sign, *nearest.shortfalls[rule]) for rule, sign in at_fault.items())
    amounts = [
        sign * float(amount[np.broadcast_to(price == 1, amount.shape)].sum())
        for sign, price, amount in breaches
    ]
    return Diagnosis(horizon, period, cause, max(amounts, key=abs), nearest)


def diagnose(horizon: Horizon, budget: Budget) -> Diagnosis:
    periods = horizon.periods
    try:
        periods = _first_to_fail(horizon.first, periods, budget)
        cause, failing = _cause(horizon.first(periods), budget)
        if cause in _priceable(failing):
            periods = _first_to_fail(partial(_kept_until, failing, cause), periods, budget)
            failing = _kept_until(failing, cause, periods)
    except NothingFoundError:
        return Diagnosis(horizon, periods - 1, None)
    return _with_least_breach(failing, cause, periods - 1, budget)
