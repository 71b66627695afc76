"""Solve the general model, make it exact at its solution, and again, until the gap is closed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.schedule.descent import descend
from eedispatch.solvers.schedule.duals import prices_of
from eedispatch.solvers.schedule.highs import Outcome, Simplex, Watch, branch_and_cut
from eedispatch.solvers.schedule.kernels.pieces import LEAST_CURVED
from eedispatch.solvers.schedule.neighbourhoods import Neighbourhoods
from eedispatch.solvers.schedule.program import ONE
from eedispatch.solvers.schedule.relaxation import Built, Relaxation
from eedispatch.solvers.schedule.shortcuts import Shortcut
from eedispatch.solvers.schedule.task import InfeasibleError, Task

FEW_BINARIES = 600  # with fewer, HiGHS needs no help to find a commitment
# How far from whole HiGHS may leave an integer, in turn. A unit that is "off" by a millionth can
# give the last watts of a demand, and then its commitment has no schedule.
INTEGRALITY = (1e-6, 1e-8, 1e-10)


def _with_integers(
    relaxation: Relaxation,
    built: Built,
    budget: Budget,
    gap: float,
    integrality: float,
    is_first: bool,
    accept: Callable[[Floats], None],
) -> Outcome:
    task, program = relaxation.task, built.model.program
    start = relaxation.start(built, task.best) if task.best else None
    options: dict[str, object] = {"mip_feasibility_tolerance": integrality}
    wants_help = is_first and (built.model.status.on > ONE).sum() > FEW_BINARIES
    wants_help &= Shortcut.NEIGHBOURHOODS.suits(task.horizon)
    if wants_help or task.horizon.grid:
        relaxed = relaxation.limits.solve(
            built.model, built.limits, Simplex(program, task.scale), budget
        )
        if relaxed.x is None:
            return relaxed
        task.raise_bound(relaxed.bound)
        if wants_help:
            search = Neighbourhoods(task, built, relaxed.x, accept)
            search.first(budget.share(0.5))
            search.improve(budget.share(0.65))
            if task.is_proven or budget.interruption():
                return Outcome("stopped", bound=relaxed.bound)
            start = start if search.best.x is None else search.start
            options |= {} if search.best.x is None else {"mip_find_analytic_centre": False}
    watch = Watch(lambda _, value: task.report(value), task.raise_bound)
    return branch_and_cut(
        program.arrays(),
        task.scale,
        budget.share(0.97),
        gap=gap,
        floor=task.floor,
        start=start,
        watch=watch,
        options=options,
    )


def _without_integers(relaxation: Relaxation, built: Built, budget: Budget) -> Outcome:
    """Where the curves are straight the model is exact, and its solution needs no descent."""
    task, cells = relaxation.task, relaxation.task.cells
    simplex = Simplex(built.model.program, task.scale)
    outcome = relaxation.limits.solve(built.model, built.limits, simplex, budget)
    if outcome.x is None or task.objective.cap or not Shortcut.STRAIGHT_CURVES.suits(task.horizon):
        return outcome
    if not task.sample(cells.owner, cells.left, cells.right)[LEAST_CURVED:].any():
        schedule, rows = (
            built.model.schedule(outcome.x),
            (built.balances[0], built.reserve, built.limits),
        )
        schedule.p[:] = np.clip(schedule.p, *task.horizon.output_range)
        price = partial(prices_of, task, built.model, rows, simplex, outcome, budget)
        task.offer(schedule, price, is_settled=True)
    return outcome


def solve_generally(task: Task, budget: Budget, *, until_feasible: bool = False) -> None:
    """Raises InfeasibleError if the model, which allows every schedule, has no solution."""
    relaxation, gap, is_first = Relaxation(task), 0.9 * task.gap, True
    integralities = iter(INTEGRALITY)
    integrality = next(integralities)
    if task.best:
        relaxation.learn_from_schedule(task.best)
    while (
        not task.is_proven
        and not (until_feasible and task.best)
        and (is_first or not budget.interruption())
    ):
        built, learnt = relaxation.build(), list[bool]()

        def accept(x: Floats, built: Built = built, learnt: list[bool] = learnt) -> None:
            polished = descend(task, relaxation.schedule(built, x), budget)
            learnt.append(polished is not None and relaxation.learn_from_schedule(polished))

        has_integers = bool(built.model.program.integer.any())
        if has_integers:
            # While the curves are still rough, it is no use to solve their model closely.
            rough = (
                0.2 * (task.value - task.bound) / max(abs(task.value), task.floor)
                if task.best
                else 1e-3
            )
            wanted = (
                gap if relaxation.is_convex.all() else max(gap, min(np.nan_to_num(rough), 1e-3))
            )
            outcome = _with_integers(
                relaxation, built, budget, wanted, integrality, is_first, accept
            )
        else:
            outcome = _without_integers(relaxation, built, budget)
        if outcome.status == "infeasible" and task.best is None:
            raise InfeasibleError
        task.has_trouble |= outcome.status == "failed"
        task.raise_bound(outcome.bound)
        if outcome.x is None or task.is_proven:
            return
        accept(outcome.x)
        if not task.is_proven and not (
            relaxation.learn_from_solution(built, outcome.x) or any(learnt)
        ):
            if not has_integers or gap < 1e-3 * task.gap:
                return
            gap, integrality = gap / 4, next(integralities, integrality)
        is_first = False
