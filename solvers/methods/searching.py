"""The population searches on a day of units that always run."""

from dataclasses import replace

from eedispatch.solvers.budget import Budget
from eedispatch.solvers.fleet import Objective
from eedispatch.solvers.methods.fleets import as_one_fleet, schedule_of, variables_of
from eedispatch.solvers.methods.general import solve_generally
from eedispatch.solvers.methods.task import Task
from eedispatch.solvers.search.run import Search, SearchOptions, search


def search_day(task: Task, options: SearchOptions, budget: Budget, *, alone: bool) -> Search:
    """Offers what it finds. If it is `alone` and ramps defeat it, it gets a feasible start."""
    horizon = task.horizon
    fleet, objective, day = as_one_fleet(horizon, task.objective)
    found = search(fleet, objective, options, budget, day)
    if found.dispatch is None and alone:
        aside = budget.aside(budget.remaining_s)
        rough = Task(horizon, Objective(cap=task.objective.cap), 1.0, aside)
        solve_generally(rough, aside, until_feasible=True)
        if rough.best:
            task.offer(rough.best)
            options = replace(options, start=variables_of(horizon, rough.best.p))
            found = search(fleet, objective, options, budget, day)
    if found.dispatch is not None:
        task.offer(schedule_of(horizon, found.dispatch))
    return found
