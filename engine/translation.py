"""From a problem as callers write it to the solvers' components."""

from dataclasses import dataclass

from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import rules
from eedispatch.schemas.errors import RefusalError
from eedispatch.schemas.problem import AnyProblem
from eedispatch.solvers.components import Horizon

NO_RULES = {"name", "currency", "emission_unit", "period_minutes", "start"}  # among the fields


@dataclass(frozen=True)
class Translation:
    reading: Reading
    horizon: Horizon


def read(problem: AnyProblem) -> Reading:
    every = rules()
    if (
        unclaimed := vars(problem).keys()
        - NO_RULES
        - {name for rule in every for name in rule.fields}
    ):
        raise RefusalError(
            "internal", f"No rule reads the field {min(unclaimed)}, so it would be ignored."
        )
    return Reading(problem, [group for rule in every for group in rule.groups])


def translate(problem: AnyProblem) -> Translation:
    reading = read(problem)
    components = [each for rule in rules() if (each := rule.translate(reading))]
    components.sort(key=lambda each: each.stage)
    parts = reading.hours, reading.demand, reading.loads, reading.island, tuple(components)
    return Translation(reading, Horizon(*parts, is_interval=not reading.is_day))
