"""What all units have."""

from pydantic import Field

from eedispatch.schemas.base import Flag, Strict, UnitId, fault, mw


class Unit(Strict):
    id: UnitId = Field(description="Name of the unit, unique in the problem.")
    in_service: Flag = Field(True, description="If false, it is reported at 0 MW and adds nothing.")
    bus: UnitId | None = Field(None, description="Its bus. Needed with a network, and else unused.")
    group: UnitId | None = Field(None, description="A label, such as its fuel, for reports.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        raise NotImplementedError


def check_limits(low: float, high: float) -> None:
    if low > high:
        raise fault(f"p_min_mw ({mw(low)}) is above p_max_mw ({mw(high)}).", "p_min_mw")
