"""A problem over several periods."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, ClassVar, Self

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from eedispatch.schemas import limits
from eedispatch.schemas.base import Number, fault, quoted
from eedispatch.schemas.network import Penalty
from eedispatch.schemas.problem import Demand, Fleet, Problem, schedule_feature
from eedispatch.schemas.schedule_units import (
    Amounts,
    RenewableUnit,
    ScheduledUnit,
    ScheduledWindUnit,
    StorageUnit,
)

# Of `unserved_price`: a store's end level gives way first, then reserve, and customers last.
FINAL_LEVEL_SHARE, RESERVE_SHARE = 0.25, 0.5


class ScheduleProblem(Fleet):
    """A fleet and the demand of each period. Curves are per hour; totals are for the whole
    horizon.
    """

    groups: ClassVar[tuple[str, ...]] = (*Fleet.groups, "renewable_units", "storage_units")

    demand_mw: list[Demand] = Field(
        min_length=1,
        max_length=limits.PERIODS,
        fail_fast=True,
        description="Load after losses, MW. Its length is the number of periods.",
    )
    thermal_units: list[ScheduledUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Dispatchable units."
    )
    wind_units: list[ScheduledWindUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Wind farms."
    )
    renewable_units: list[RenewableUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Units with a forecast."
    )
    storage_units: list[StorageUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Stores of energy."
    )
    period_minutes: Number = Field(
        60, ge=0.01, le=44_640, description="Length of a period, minutes."
    )
    start: str | None = Field(
        None, max_length=40, description="A label for the time axis, as 2026-03-29T00:00:00+01:00."
    )
    reserve_mw: Amounts = Field(0, description="A series: spinning reserve, MW.")
    unserved_price: Penalty | None = Field(
        None,
        description="Per MWh. If given, demand that cannot be met is priced and reported.",
    )
    reserve_shortfall_price: Penalty | None = Field(
        None,
        description="Per MW of missing reserve, per hour. Omitted: half of `unserved_price`; "
        "without that, the reserve must be kept.",
    )
    surplus_price: Penalty | None = Field(
        None,
        description="Per MWh. If given, output that nothing can absorb, at any bus, is priced "
        "and reported.",
    )

    @property
    def missing_reserve_price(self) -> float | None:
        return self.reserve_shortfall_price or self._part_of_unserved_price(RESERVE_SHARE)

    def missing_energy_price(self, store: StorageUnit) -> float | None:
        return store.final_shortfall_price or self._part_of_unserved_price(FINAL_LEVEL_SHARE)

    def _part_of_unserved_price(self, share: float) -> float | None:
        return self.unserved_price and share * self.unserved_price

    @property
    def periods(self) -> int:
        return len(self.demand_mw)

    def time_of(self, period: int) -> str | None:
        """The start of a period, counted from 0, at the offset from UTC that `start` has."""
        if self.start is None:
            return None
        return (
            datetime.fromisoformat(self.start) + timedelta(minutes=period * self.period_minutes)
        ).isoformat()

    def series(self) -> Iterator[tuple[Any, tuple[str | int, ...]]]:
        yield self.reserve_mw, ("reserve_mw",)
        for k, unit in enumerate(self.thermal_units):
            yield unit.available_mw, ("thermal_units", k, "available_mw")
        for k, farm in enumerate(self.wind_units):
            yield from ((value, ("wind_units", k, "weibull", name)) for name, value in farm.weibull)
        for k, plant in enumerate(self.renewable_units):
            yield from (
                (getattr(plant, name), ("renewable_units", k, name))
                for name in ("available_mw", "p_min_mw")
            )

    @field_validator("demand_mw", mode="before")
    @classmethod
    def _one_period(cls, demand: Any) -> Any:
        return [demand] if isinstance(demand, int | float) else demand

    @model_validator(mode="after")
    def _check_horizon(self) -> Self:
        try:
            self.time_of(self.periods)
        except (ValueError, OverflowError):
            raise fault(
                f"{quoted(self.start or '')} is not a time such as 2026-03-29T00:00:00+01:00.",
                "start",
            ) from None
        for series, path in self.series():
            if isinstance(series, list) and len(series) != self.periods:
                raise fault(
                    f"{path[-1]} has {len(series)} entries, but demand_mw has {self.periods}.",
                    *path,
                )
        grid = len(self.network.buses) + len(self.network.branches) if self.network else 0
        for what, count, limit in (
            ("Units", len(self.units), limits.UNIT_PERIODS),
            ("Valve points, curve points and zones", self.curve_points, limits.POINT_PERIODS),
            ("Entries of B", len(self.loss_ids) ** 2, limits.LOSS_PERIODS),
            ("Buses and branches", grid, limits.GRID_PERIODS),
        ):
            if count * self.periods > limit:
                detail = (
                    f"{what} × periods is {count * self.periods:,}; the limit is {limit:,}. "
                    "Chain shorter horizons."
                )
                raise fault(detail, "demand_mw")
        return self


AnyProblem = Problem | ScheduleProblem


def model_for(problem: Any) -> type[Problem] | type[ScheduleProblem]:
    """For a problem's JSON, or its model."""
    return (
        ScheduleProblem
        if isinstance(problem, ScheduleProblem) or schedule_feature(problem)
        else Problem
    )
