"""The units of a schedule. A series is a number, or a list with one entry per period."""

import math
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    Field,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from eedispatch.schemas import limits
from eedispatch.schemas.base import Flag, Megawatts, Number, Strict, fault, mw
from eedispatch.schemas.network import Penalty
from eedispatch.schemas.units import NotNegative, Speed, ThermalUnit, Unit, WindUnit


def one_or_each(entry: Any) -> WrapValidator:
    """Chooses the side of the union by type, so that an error speaks of that side alone."""
    one = TypeAdapter(entry)
    each = TypeAdapter(
        Annotated[list[entry], Field(min_length=1, max_length=limits.PERIODS, fail_fast=True)]
    )

    def validate(value: Any, _union: ValidatorFunctionWrapHandler) -> Any:
        return (each if isinstance(value, list) else one).validate_python(value)

    return WrapValidator(validate)


Amount = Annotated[Number, Field(ge=0, le=limits.FLEET_MW)]
Shape = Annotated[Number, Field(ge=0.1, le=100)]
Scale = Annotated[Speed, Field(ge=0.1)]
Hours = Annotated[Number, Field(ge=0, le=1e6)]
Efficiency = Annotated[Number, Field(ge=0.01, le=1)]
Outputs = Annotated[Megawatts | list[Megawatts], one_or_each(Megawatts)]
Amounts = Annotated[Amount | list[Amount], one_or_each(Amount)]


def entries(series: float | list[float]) -> list[float]:
    return series if isinstance(series, list) else [series]


class ScheduleRamp(Strict):
    """How far the output may move between two periods in which the unit runs."""

    previous_mw: Megawatts | None = Field(
        None, description="Output before the first period, MW. Omitted: that one is free."
    )
    up_mw: NotNegative | None = Field(
        None, description="Largest rise per period, MW. Omitted: unlimited."
    )
    down_mw: NotNegative | None = Field(
        None, description="Largest fall per period, MW. Omitted: unlimited."
    )
    up_mw_per_min: NotNegative | None = Field(None, description="Instead of up_mw: MW per minute.")
    down_mw_per_min: NotNegative | None = Field(
        None, description="Instead of down_mw: MW per minute."
    )

    def steps(self, minutes: float) -> tuple[float, float]:
        """Up and down, MW per period."""
        up = math.inf if self.up_mw_per_min is None else self.up_mw_per_min * minutes
        down = math.inf if self.down_mw_per_min is None else self.down_mw_per_min * minutes
        return (
            up if self.up_mw is None else self.up_mw,
            down if self.down_mw is None else self.down_mw,
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for way in ("up", "down"):
            if (
                getattr(self, f"{way}_mw") is not None
                and getattr(self, f"{way}_mw_per_min") is not None
            ):
                raise fault(
                    f"Give either {way}_mw or {way}_mw_per_min, not both.", f"{way}_mw_per_min"
                )
        return self


class StartCost(Strict):
    after_h: Hours = Field(description="Hours off from which this tier applies.")
    cost: NotNegative = Field(description="Of one start.")


class Commitment(Strict):
    """With this, even empty, the unit may be off."""

    initial_h: Number | None = Field(
        None,
        ge=-1e7,
        le=1e7,
        description=(
            "Hours on (+) or off (−) before the first period. Omitted: on, and free to stop."
        ),
    )
    min_up_h: Hours = Field(0, description="Least hours on, rounded up to whole periods.")
    min_down_h: Hours = Field(0, description="Least hours off, rounded up to whole periods.")
    start_cost: NotNegative | None = Field(None, description="Of any start.")
    start_costs: list[StartCost] | None = Field(
        None,
        min_length=1,
        max_length=20,
        description=(
            "Instead: the last tier whose after_h is at most the hours off, or else the first."
        ),
    )
    stop_cost: NotNegative = Field(0, description="Of a stop.")
    start_emission: NotNegative = Field(0, description="Emission of a start.")
    must_run: Flag = Field(False, description="It must be on in every period.")
    start_mw: Megawatts | None = Field(
        None, description="The most in the first period of a run, MW."
    )
    stop_mw: Megawatts | None = Field(None, description="The most in the last period of a run, MW.")
    previous_reserve_mw: Amount = Field(
        0,
        description="Reserve that it held before the first period, MW. It cannot stop at once if "
        "this and `ramp.previous_mw` add up to more than `stop_mw`.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.initial_h == 0:
            raise fault(
                "initial_h must be above 0 for a unit that is on, or below 0 for one that is off.",
                "initial_h",
            )
        if self.start_costs and self.start_cost is not None:
            raise fault("Give either start_cost or start_costs, not both.", "start_costs")
        for k, (before, after) in enumerate(pairwise(self.start_costs or ()), 1):
            if after.after_h <= before.after_h:
                raise fault(
                    f"after_h must rise, but {after.after_h:g} follows {before.after_h:g}.",
                    "start_costs",
                    k,
                )
        return self


class ScheduledUnit(ThermalUnit):
    """A dispatchable unit. Without `commitment` it always runs."""

    available_mw: Outputs | None = Field(
        None, description="A series: a derating, MW. Below p_min_mw the unit must be off."
    )
    ramp: ScheduleRamp | None = Field(None, description="Ramp limits.")  # type: ignore[assignment]
    commitment: Commitment | None = Field(None, description="The rules of switching on and off.")

    @model_validator(mode="after")
    def _check_state(self) -> Self:
        available = (
            []
            if self.available_mw is None or self.commitment or not self.in_service
            else entries(self.available_mw)
        )
        if low := [(t, p) for t, p in enumerate(available) if p < self.p_min_mw]:
            raise fault(
                f"In period {low[0][0] + 1}, available_mw ({mw(low[0][1])}) is below "
                f"p_min_mw ({mw(self.p_min_mw)}), "
                'so the unit must be off. That needs `"commitment": {}`.',
                "available_mw",
            )
        if (
            self.commitment
            and (self.commitment.initial_h or 1) < 0
            and self.ramp
            and self.ramp.previous_mw
        ):
            raise fault(
                f"previous_mw is {mw(self.ramp.previous_mw)}, but initial_h says that the unit "
                "is off.",
                "ramp",
                "previous_mw",
            )
        return self


class WeibullSeries(Strict):
    """The distribution of the wind speed in each period."""

    shape: Annotated[Shape | list[Shape], one_or_each(Shape)] = Field(
        description="A series: shape k, without unit."
    )
    scale_m_s: Annotated[Scale | list[Scale], one_or_each(Scale)] = Field(
        description="A series: scale c, m/s."
    )


class ScheduledWindUnit(WindUnit):
    """A wind farm whose wind may differ by period."""

    weibull: WeibullSeries = Field(description="Distribution of the wind speed at the site.")  # type: ignore[assignment]


class RenewableUnit(Unit):
    """A unit that gives up to a forecast, emits nothing and gives no reserve."""

    available_mw: Outputs = Field(description="A series: the forecast, MW.")
    p_min_mw: Outputs = Field(0, description="A series: what must be taken, MW.")
    cost_per_mwh: Number = Field(0, ge=-1e9, le=1e9, description="It may be negative.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        return min(entries(self.p_min_mw)), max(entries(self.available_mw))

    @model_validator(mode="after")
    def _check(self) -> Self:
        least, most = entries(self.p_min_mw), entries(self.available_mw)
        for t, (low, high) in enumerate(
            zip(
                least * (len(most) if len(least) == 1 else 1),
                most * (len(least) if len(most) == 1 else 1),
                strict=False,
            )
        ):
            if low > high:
                raise fault(
                    f"In period {t + 1}, p_min_mw ({mw(low)}) is above available_mw ({mw(high)}).",
                    "available_mw",
                )
        return self


class StorageUnit(Unit):
    """Its output is positive when it discharges. It never charges and discharges at once."""

    charge_mw: Megawatts = Field(ge=0, description="Greatest charging power, MW.")
    discharge_mw: Megawatts = Field(ge=0, description="Greatest discharging power, MW.")
    capacity_mwh: Amount = Field(description="Greatest stored energy, MWh.")
    initial_mwh: Amount = Field(0, description="Stored before the first period, MWh.")
    final_mwh: Amount | None = Field(
        None, description="The least at the end, MWh. Omitted: initial_mwh."
    )
    final_shortfall_price: Penalty | None = Field(
        None,
        description="Per MWh below final_mwh. Omitted: a quarter of `unserved_price`; without "
        "that, final_mwh must be reached.",
    )
    charge_efficiency: Efficiency = Field(
        1, description="The part of what is charged that is stored."
    )
    discharge_efficiency: Efficiency = Field(
        1, description="The part of what is drawn that is delivered."
    )

    @property
    def limits_mw(self) -> tuple[float, float]:
        return -self.charge_mw, self.discharge_mw

    @property
    def least_final_mwh(self) -> float:
        return self.initial_mwh if self.final_mwh is None else self.final_mwh

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("initial_mwh", "final_mwh"):
            if (getattr(self, name) or 0) > self.capacity_mwh:
                raise fault(
                    f"{name} ({mw(getattr(self, name))}h) is above capacity_mwh "
                    f"({mw(self.capacity_mwh)}h).",
                    name,
                )
        return self
