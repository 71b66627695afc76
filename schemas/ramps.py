"""How fast a unit's output may change."""

import math
from typing import Self

from pydantic import Field, model_validator

from eedispatch.schemas.base import Megawatts, NotNegative, Strict, fault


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
