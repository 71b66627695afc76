"""Generating units and their curves."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from eedispatch.schemas import limits
from eedispatch.schemas.base import (
    Coefficient,
    Flag,
    Megawatts,
    Number,
    Pair,
    Strict,
    UnitId,
    fault,
    mw,
    quoted,
)

NotNegative = Annotated[Coefficient, Field(ge=0)]
Speed = Annotated[Number, Field(ge=0, le=200)]
Rate = Annotated[Number, Field(ge=-1e4, le=1e4)]


class Curve(Strict):
    """What cost and emission curves have in common."""

    quadratic: Coefficient = Field(0, description="Coefficient of P², per MW²·h.")
    linear: Coefficient = Field(0, description="Coefficient of P, per MWh.")
    constant: Coefficient = Field(0, description="Constant term, per hour.")
    points: list[Pair] | None = Field(
        None,
        min_length=1,
        max_length=limits.POINTS_PER_UNIT,
        fail_fast=True,
        description="Instead of coefficients: [MW, value per hour] pairs by rising MW, joined by "
        "straight lines, convex or not. They must cover the unit's range.",
    )

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if self.points is None:
            return self
        if mixed := [name for name, value in self if name != "points" and value]:
            raise fault(
                f"Give either points or coefficients, not both; {mixed[0]} is set.", "points"
            )
        for k, (before, after) in enumerate(pairwise(self.points), 1):
            if after[0] - before[0] < 1e-9:
                detail = f"The MW of the points must rise: {mw(after[0])} follows {mw(before[0])}."
                raise fault(detail, "points", k)
        return self


class Fuel(Strict):
    """The cost per hour on one range of output. The valve sine starts at the range's minimum."""

    name: UnitId | None = Field(
        None, description="Shown in the result. Default: `fuel 1`, and so on."
    )
    p_min_mw: Megawatts = Field(description="Start of the range, MW.")
    p_max_mw: Megawatts = Field(description="End of the range, MW.")
    quadratic: Coefficient = Field(0, description="Coefficient of P², per MW²·h.")
    linear: Coefficient = Field(0, description="Coefficient of P, per MWh.")
    constant: Coefficient = Field(0, description="Constant term, per hour.")
    valve_amplitude: Coefficient = Field(0, description="Height of the valve ripple, per hour.")
    valve_frequency: Rate = Field(0, description="Frequency of the valve ripple, rad/MW.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.p_max_mw - self.p_min_mw < 1e-6:
            detail = f"p_min_mw ({mw(self.p_min_mw)}) must be below p_max_mw ({mw(self.p_max_mw)})."
            raise fault(detail, "p_min_mw")
        return self


def _valve_points(curve: "Cost | Fuel", low: float, high: float) -> int:
    return int(abs(curve.valve_frequency) * (high - low) / math.pi) if curve.valve_amplitude else 0


class Cost(Curve):
    """Cost per hour: quadratic·P² + linear·P + constant +
    |valve_amplitude·sin(valve_frequency·(p_min_mw − P))|, or straight lines through `points`,
    or a curve for each of its `fuels`."""

    valve_amplitude: Coefficient = Field(0, description="Height of the valve ripple, per hour.")
    valve_frequency: Rate = Field(0, description="Frequency of the valve ripple, rad/MW.")
    fuels: list[Fuel] | None = Field(
        None,
        min_length=1,
        max_length=limits.FUELS_PER_UNIT,
        description="Instead of one curve: ranges that meet end to end and cover the unit's. At a "
        "shared edge the cheaper applies.",
    )

    @property
    def named_fuels(self) -> list[tuple[str, Fuel]]:
        """By rising output."""
        named = [(fuel.name or f"fuel {k}", fuel) for k, fuel in enumerate(self.fuels or (), 1)]
        return sorted(named, key=lambda pair: pair[1].p_min_mw)

    @model_validator(mode="after")
    def _check_fuels(self) -> Self:
        if self.fuels is None:
            return self
        if mixed := [name for name, value in self if name != "fuels" and value]:
            raise fault(f"Give either fuels or one curve, not both; {mixed[0]} is set.", "fuels")
        for (name, before), (other, after) in pairwise(self.named_fuels):
            if after.p_min_mw != before.p_max_mw:
                raise fault(
                    f"The ranges must meet end to end, but {quoted(name)} ends at "
                    f"{mw(before.p_max_mw)} and {quoted(other)} starts at {mw(after.p_min_mw)}. "
                    "For outputs that no fuel serves, widen a range and add a prohibited zone.",
                    "fuels",
                )
        return self


class Emission(Curve):
    """Emission per hour: quadratic·P² + linear·P + constant + exp_amplitude·exp(exp_rate·P), or
    straight lines through `points`. `{}` says that the unit emits nothing."""

    exp_amplitude: Coefficient = Field(0, description="Factor of the exponential, per hour.")
    exp_rate: Rate = Field(0, description="Rate of the exponential, 1/MW.")


class Ramp(Strict):
    """How far the output may move from that of the previous interval."""

    previous_mw: Megawatts = Field(description="Output in the previous interval, MW.")
    up_mw: NotNegative | None = Field(None, description="Largest rise, MW. Omitted: unlimited.")
    down_mw: NotNegative | None = Field(None, description="Largest fall, MW. Omitted: unlimited.")

    @property
    def reach(self) -> tuple[float, float]:
        up, down = self.steps(60)
        return self.previous_mw - down, self.previous_mw + up

    def steps(self, minutes: float) -> tuple[float, float]:
        """Up and down, MW."""
        return (
            math.inf if self.up_mw is None else self.up_mw,
            math.inf if self.down_mw is None else self.down_mw,
        )


class Unit(Strict):
    id: UnitId = Field(description="Name of the unit, unique in the problem.")
    in_service: Flag = Field(True, description="If false, it is reported at 0 MW and adds nothing.")
    bus: UnitId | None = Field(None, description="Its bus. Needed with a network, and else unused.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        raise NotImplementedError


def _check_limits(low: float, high: float) -> None:
    if low > high:
        raise fault(f"p_min_mw ({mw(low)}) is above p_max_mw ({mw(high)}).", "p_min_mw")


class ThermalUnit(Unit):
    """A dispatchable unit. In service, it runs: this is dispatch, not commitment."""

    p_min_mw: Megawatts = Field(description="Least output, MW. It may be negative.")
    p_max_mw: Megawatts = Field(description="Greatest output, MW.")
    cost: Cost = Field(description="Fuel cost per hour.")
    emission: Emission | None = Field(
        None, description="Emission per hour. Needed for any emission objective, cap or price."
    )
    ramp: Ramp | None = Field(None, description="Ramp limits, which narrow the range.")
    prohibited_zones_mw: list[Pair] = Field(
        default_factory=list,
        max_length=limits.ZONES_PER_UNIT,
        fail_fast=True,
        description="[from, to] ranges in MW in which the unit may not run. The edges are allowed.",
    )

    @property
    def limits_mw(self) -> tuple[float, float]:
        return self.p_min_mw, self.p_max_mw

    @property
    def valve_points(self) -> int:
        if fuels := self.cost.fuels:
            return sum(_valve_points(fuel, fuel.p_min_mw, fuel.p_max_mw) for fuel in fuels)
        return _valve_points(self.cost, self.p_min_mw, self.p_max_mw)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_limits(*self.limits_mw)
        for k, (start, end) in enumerate(self.prohibited_zones_mw):
            if start > end:
                detail = f"The zone starts at {mw(start)}, above its end at {mw(end)}."
                raise fault(detail, "prohibited_zones_mw", k)
        if not self.in_service:
            return self
        if self.valve_points > limits.POINTS_PER_UNIT:
            raise fault(
                f"This frequency gives {self.valve_points:,} valve points; the limit is "
                f"{limits.POINTS_PER_UNIT:,} a unit. It is in rad/MW, typically below 0.1.",
                "cost",
                "valve_frequency",
            )
        self._check_curve("cost", self.cost)
        if self.emission:
            self._check_curve("emission", self.emission)
            self._check_exponential(self.emission)
        return self

    def _check_curve(self, name: str, curve: Curve) -> None:
        size = max(abs(self.p_min_mw), abs(self.p_max_mw))
        fuels = curve.fuels if isinstance(curve, Cost) else None
        parts: Sequence[Curve | Fuel] = fuels or [curve]
        if any((abs(c.quadratic) * size + abs(c.linear)) * size > limits.PER_HOUR for c in parts):
            raise fault(f"The curve exceeds {limits.PER_HOUR:g} per hour at {mw(size)}.", name)
        if curve.points:
            self._check_cover(curve.points[0][0], curve.points[-1][0], name, "points")
        if fuels:
            ends = min(fuel.p_min_mw for fuel in fuels), max(fuel.p_max_mw for fuel in fuels)
            self._check_cover(*ends, name, "fuels")

    def _check_cover(self, first: float, last: float, name: str, parts: str) -> None:
        if first > self.p_min_mw + 1e-6 or last < self.p_max_mw - 1e-6:
            raise fault(
                f"The {parts} run from {mw(first)} to {mw(last)} and do not cover the unit's "
                f"range, {mw(self.p_min_mw)} to {mw(self.p_max_mw)}.",
                name,
                parts,
            )

    def _check_exponential(self, emission: Emission) -> None:
        if not emission.exp_amplitude:
            return
        for p in self.limits_mw:
            exponent = emission.exp_rate * p
            size = exponent + math.log(abs(emission.exp_amplitude))
            if abs(exponent) > 600 or size > math.log(limits.PER_HOUR):
                raise fault(
                    f"The exponential overflows: exp_rate × {mw(p)} is {exponent:,.4g}, and the "
                    f"term must stay below {limits.PER_HOUR:g} per hour. exp_rate is in 1/MW; "
                    "divide a per-unit rate by the base MVA.",
                    "emission",
                    "exp_rate",
                )


class Weibull(Strict):
    """The distribution of the wind speed."""

    shape: Number = Field(ge=0.1, le=100, description="Shape k, without unit.")
    scale_m_s: Speed = Field(ge=0.1, description="Scale c, m/s.")


WindRate = Annotated[Number, Field(ge=0, le=1e9)]


class WindEmission(Strict):
    """Emission of the reserves that cover the wind's uncertainty."""

    overestimate: WindRate = Field(0, description="Per MWh of expected shortfall.")
    underestimate: WindRate = Field(0, description="Per MWh of expected surplus.")


class WindCost(WindEmission):
    """Cost of scheduled wind and of its uncertainty."""

    direct: Number = Field(0, ge=-1e9, le=1e9, description="Per MWh scheduled.")


class WindUnit(Unit):
    """A wind farm whose output rises in a straight line from cut-in to rated speed."""

    rated_mw: Megawatts = Field(ge=1e-6, description="Output at rated speed, MW.")
    p_min_mw: Megawatts = Field(0, ge=0, description="Least scheduled output, MW.")
    p_max_mw: Megawatts | None = Field(
        None, description="Greatest scheduled output, MW. Omitted: rated_mw."
    )
    weibull: Weibull = Field(description="Distribution of the wind speed at the site.")
    cut_in_m_s: Speed = Field(description="Speed at which output starts, m/s.")
    rated_m_s: Speed = Field(description="Speed at which output reaches rated_mw, m/s.")
    cut_out_m_s: Speed = Field(description="Speed above which output is zero, m/s.")
    cost: WindCost = Field(WindCost(), description="Cost rates. Omitted: none.")
    emission: WindEmission = Field(WindEmission(), description="Emission rates. Omitted: none.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        return self.p_min_mw, self.rated_mw if self.p_max_mw is None else self.p_max_mw

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.limits_mw
        _check_limits(low, high)
        if high > self.rated_mw:
            raise fault(f"{mw(high)} is above rated_mw ({mw(self.rated_mw)}).", "p_max_mw")
        if not self.cut_in_m_s + 0.01 <= self.rated_m_s <= self.cut_out_m_s:
            raise fault(
                "Wind speeds are out of order: cut_in_m_s must be below rated_m_s (by 0.01 m/s or "
                f"more), and that at most cut_out_m_s. They are {self.cut_in_m_s:g}, "
                f"{self.rated_m_s:g} and {self.cut_out_m_s:g} m/s.",
                "rated_m_s",
            )
        return self
