"""The problem of one interval, and that of a day."""

from datetime import datetime, timedelta
from functools import reduce
from operator import getitem
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidatorFunctionWrapHandler, model_validator

from eedispatch.schemas import limits
from eedispatch.schemas.base import Number, Penalty, fault, quoted
from eedispatch.schemas.fleet import Fleet
from eedispatch.schemas.renewables import RenewableUnit
from eedispatch.schemas.series import Amounts, Series, beyond, lists_in
from eedispatch.schemas.storage import StorageUnit
from eedispatch.schemas.thermal import ScheduledUnit, ThermalUnit
from eedispatch.schemas.wind import ScheduledWindUnit, WindUnit

Demand = Annotated[Number, Field(ge=-limits.FLEET_MW, le=limits.FLEET_MW)]
Demands = Annotated[list[Demand], Field(min_length=1, max_length=limits.PERIODS, fail_fast=True)]
# Of `unserved_price`: a store's end level gives way first, then reserve, and customers last.
FINAL_LEVEL_SHARE, RESERVE_SHARE = 0.25, 0.5


class Problem(Fleet):
    """A fleet and the demand that it must meet. Power is in MW; cost and emission are per hour."""

    period_minutes: ClassVar[float] = 60
    periods: ClassVar[int] = 1

    demand_mw: Demand = Field(description="Load to be met after losses, MW.")
    thermal_units: list[ThermalUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Dispatchable units."
    )
    wind_units: list[WindUnit] = Field(
        default_factory=list, max_length=limits.UNITS, description="Wind farms."
    )

    @property
    def units(self) -> list[ThermalUnit | WindUnit]:
        return [*self.thermal_units, *self.wind_units]

    @model_validator(mode="before")
    @classmethod
    def _one_interval_only(cls, data: Any) -> Any:
        if path := next(beyond(data, Problem, ScheduleProblem), None):
            is_list = isinstance(reduce(getitem, path, data), list)
            is_series = is_list and not str(path[-1]).endswith("_units")
            what = f"A list in {path[-1]}" if is_series else path[-1]
            where = "POST /v1/schedules, which also takes one period"
            raise fault(f"{what} needs a schedule: {where}.", *path)
        return data


def _as_list(demand: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return validate([demand] if isinstance(demand, int | float) else demand)


class ScheduleProblem(Fleet):
    """A fleet and each period's demand. Curves are per hour; totals are for the whole horizon."""

    groups: ClassVar[tuple[str, ...]] = (*Fleet.groups, "renewable_units", "storage_units")

    demand_mw: Annotated[Demands, Series(_as_list)] = Field(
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

    @model_validator(mode="after")
    def _check_horizon(self) -> Self:
        try:
            self.time_of(self.periods)
        except (ValueError, OverflowError):
            raise fault(
                f"{quoted(self.start or '')} is not a time such as 2026-03-29T00:00:00+01:00.",
                "start",
            ) from None
        for path, series in lists_in(self):
            if len(series) != self.periods:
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
    is_day = isinstance(problem, ScheduleProblem) or any(beyond(problem, Problem, ScheduleProblem))
    return ScheduleProblem if is_day else Problem
