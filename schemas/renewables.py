"""Units with a forecast."""

from typing import Self

from pydantic import Field, model_validator

from eedispatch.schemas.base import Number, fault, mw
from eedispatch.schemas.series import Outputs, entries
from eedispatch.schemas.unit import Unit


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
