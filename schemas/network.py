"""The grid: buses, branches and the outages to be survived."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, ValidatorFunctionWrapHandler, WrapValidator, model_validator

from eedispatch.schemas import limits
from eedispatch.schemas.base import (
    Flag,
    Number,
    Penalty,
    Strict,
    UnitId,
    fault,
    omitted_if_none,
    quoted,
    suggestion,
)

Rating = Annotated[Number, Field(ge=0, le=limits.FLEET_MW)]


class Bus(Strict):
    id: UnitId = Field(description="Name of the bus, unique among them.")
    load_mw: Number = Field(
        0,
        ge=-limits.FLEET_MW,
        le=limits.FLEET_MW,
        description="All loads are scaled together to add up to `demand_mw`.",
    )


class Branch(Strict):
    """A line or transformer. Its flow is base_mva · (θ_from − θ_to − shift) / reactance_pu."""

    id: UnitId = Field(description="Name of the branch, unique among them.")
    from_bus: UnitId = Field(description="Flow away from this bus is positive.")
    to_bus: UnitId = Field(description="The other end.")
    reactance_pu: Number = Field(
        ge=-1e6, le=1e6, description="Per unit, times any tap. 0 joins the buses."
    )
    shift_deg: Number = Field(0, ge=-360, le=360, description="Phase shift, degrees.")
    limit_mw: Rating | None = Field(
        None, description="Greatest flow either way, MW. Omitted: none."
    )
    emergency_mw: Rating | None = Field(
        None, description="The same after an outage. Omitted: `limit_mw`."
    )
    in_service: Flag = Field(True, description="If false, it carries nothing.")


def _all_or_ids(value: Any, union: ValidatorFunctionWrapHandler) -> Any:
    if value != "all" and not (
        isinstance(value, list) and all(isinstance(name, str) for name in value)
    ):
        raise fault('contingencies must be "all", or a list of branch ids.')
    return value


class Network(Strict):
    """A DC grid. Every unit then needs a `bus`."""

    base_mva: Number = Field(100, ge=1e-3, le=1e6, description="Base of the reactances, MVA.")
    buses: list[Bus] = Field(min_length=1, max_length=limits.BUSES, description="The buses.")
    branches: list[Branch] = Field(
        default_factory=list, max_length=limits.BRANCHES, description="The branches."
    )
    contingencies: Annotated[Literal["all"] | list[str], WrapValidator(_all_or_ids)] = Field(
        default_factory=list,
        description="Branches whose loss, one at a time, the same outputs must survive.",
    )
    overload_price: Penalty | None = Field(
        None, description="Per MWh. If given, overloads are priced and reported."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        buses, branches = {bus.id: bus for bus in self.buses}, {b.id: b for b in self.branches}
        for name, ids in (
            ("buses", [b.id for b in self.buses]),
            ("branches", [b.id for b in self.branches]),
        ):
            last = {each: k for k, each in enumerate(ids)}
            if len(last) < len(ids):
                k = next(last[each] for k, each in enumerate(ids) if last[each] != k)
                raise fault(f"Duplicate id {quoted(ids[k])}.", name, k, "id")
        for k, branch in enumerate(self.branches):
            if branch.from_bus not in buses or branch.to_bus not in buses:
                end = "to_bus" if branch.from_bus in buses else "from_bus"
                name = getattr(branch, end)
                raise fault(
                    f"No bus has the id {quoted(name)}. {suggestion(name, buses)}",
                    "branches",
                    k,
                    end,
                )
            if branch.from_bus == branch.to_bus:
                raise fault(
                    f"Branch {quoted(branch.id)} has both ends at one bus.", "branches", k, "to_bus"
                )
            if abs(branch.reactance_pu) < 1e-9 and (branch.shift_deg or branch.reactance_pu):
                detail = (
                    f"Branch {quoted(branch.id)}: a reactance below 1e-9 pu must be 0, which "
                    "joins the buses, and have no shift."
                )
                raise fault(detail, "branches", k, "reactance_pu")
        listed = [] if self.contingencies == "all" else self.contingencies
        for k, name in enumerate(listed):
            if name not in branches:
                raise fault(
                    f"No branch has the id {quoted(name)}. {suggestion(name, branches)}",
                    "contingencies",
                    k,
                )
        pairs = len(branches) * (len(branches) if self.contingencies == "all" else len(set(listed)))
        if pairs > limits.OUTAGE_PAIRS:
            raise fault(
                f"Outages × branches is {pairs:,}; the limit is {limits.OUTAGE_PAIRS:,}.",
                "contingencies",
            )
        return self


class Binding(BaseModel):
    """A limit that has a price, or is overloaded."""

    branch: str = Field(description="The branch's id.")
    outage: str | None = Field(
        description="The branch after whose loss it binds; null in the intact grid."
    )
    period: int | None = omitted_if_none("In a schedule: an index into `periods`.")
    flow_mw: float = Field(description="The flow, after that outage, MW.")
    limit_mw: float = Field(description="The limit, MW.")
    overload_mw: float = Field(description="The flow beyond it, MW.")
    price_per_mwh: float | None = Field(
        description="What one more MW of it would save; null if cost has no weight."
    )


class BusPrice(BaseModel):
    id: str = Field(description="The bus's id.")
    price_per_mwh: float | None = Field(
        description=(
            "Of one more MW of load here; null if cost has no weight or nothing can serve it."
        )
    )


class BranchFlow(BaseModel):
    id: str = Field(description="The branch's id.")
    flow_mw: float = Field(description="From `from_bus` to `to_bus`, MW.")
    price_per_mwh: float | None = Field(description="The sum of the prices of its binding limits.")


class BusPrices(BaseModel):
    id: str = Field(description="The bus's id.")
    price_per_mwh: list[float | None] = Field(description="Of one more MW of load here, by period.")
    unserved_mw: list[float] | None = omitted_if_none("Load that is not served here, if any is.")
    surplus_mw: list[float] | None = omitted_if_none("Output that is not absorbed here, if any is.")


class BranchFlows(BaseModel):
    id: str = Field(description="The branch's id.")
    flow_mw: list[float] = Field(description="From `from_bus` to `to_bus` by period, MW.")
    price_per_mwh: list[float | None] = Field(
        description="The sum of the prices of its binding limits."
    )


class Congestion(BaseModel):
    binding: list[Binding] | None = omitted_if_none("With a network: the limits that bind.")
    congestion_cost: float | None = omitted_if_none(
        "What the limits add to the cost and the penalties, with the commitment fixed."
    )
    penalty_cost: float | None = omitted_if_none(
        "Every shortfall, surplus and overload at its price. It is in `objective`, not in `cost`."
    )
