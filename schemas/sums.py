"""Limits on weighted sums: budgets, inertia, corridors and the like."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from eedispatch.schemas import limits
from eedispatch.schemas.base import Penalty, Price, Strict, UnitId, fault, omitted_if_none
from eedispatch.schemas.series import Coefficients, first_above

Weights = Annotated[dict[UnitId, Price], Field(max_length=limits.UNITS)]


class Limit(Strict):
    id: UnitId = Field(description="Name of the limit, unique among them.")
    over: Literal["period", "horizon"] = Field(
        "period", description="Each period's sum, or that of all periods × their hours."
    )
    output: Weights = Field(default_factory=dict, description="Weights on outputs, by unit id.")
    on: Weights = Field(default_factory=dict, description="Weights on being on, by thermal unit.")
    flow: Weights = Field(default_factory=dict, description="Weights on flows, by branch or link.")
    min: Coefficients | None = Field(None, description="The least of the sum. By period, a series.")
    max: Coefficients | None = Field(None, description="The most of the sum. By period, a series.")
    violation_price: Penalty | None = Field(
        None, description="Per unit of the sum and hour. Omitted: the limit must be kept."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.output or self.on or self.flow):
            raise fault("A limit needs weights in output, on or flow.", "output")
        if self.min is None and self.max is None:
            raise fault("A limit needs min, max or both.", "max")
        for name in ("min", "max") if self.over == "horizon" else ():
            if isinstance(getattr(self, name), list):
                raise fault(f"Over the horizon, {name} is one number and not a list.", name)
        if (
            self.min is not None
            and self.max is not None
            and (found := first_above(self.min, self.max))
        ):
            when, low, high = found
            raise fault(f"{when}min ({low:g}) is above max ({high:g}).", "min")
        return self


class LimitValue(BaseModel):
    """One limit in a schedule. Over the horizon its figures are numbers, and else lists."""

    id: str = Field(description="The limit's id.")
    over: Literal["period", "horizon"] = Field(description="As it was asked for.")
    value: float | list[float] = Field(description="The weighted sum.")
    violation: float | list[float] = Field(description="By how much it is beyond min or max.")
    price: float | list[float | None] | None = Field(
        description="What one more unit of room would save, per hour of it."
    )
    min: float | None = omitted_if_none("Over the horizon: as it was asked for.")
    max: float | None = omitted_if_none("Over the horizon: as it was asked for.")
    used: list[float] | None = omitted_if_none("Over the horizon: the sum up to each period's end.")
