"""Transmission losses."""

from typing import Annotated

from pydantic import Field

from eedispatch.schemas import limits
from eedispatch.schemas.base import Coefficient, Number, Strict, UnitId

Row = Annotated[list[Coefficient], Field(max_length=limits.UNITS, fail_fast=True)]


class Losses(Strict):
    """Transmission losses in MW by Kron's formula: PᵀBP + B0·P + B00."""

    b: list[Row] | None = Field(
        None,
        max_length=limits.UNITS,
        fail_fast=True,
        description="Square matrix B, 1/MW, with one row per unit, in service or not.",
    )
    b0: Row | None = Field(None, description="Vector B0, without unit, one entry per row of B.")
    b00: Coefficient = Field(0, description="Constant loss B00, MW.")
    unit_ids: list[UnitId] | None = Field(
        None,
        max_length=limits.UNITS,
        fail_fast=True,
        description="The unit of each row. Omitted: thermal units, then wind units. Units that are "
        "not listed cause no loss.",
    )
    base_mva: Number | None = Field(
        None, ge=1e-3, le=1e6, description="Base, MVA. Give it only if b, b0 and b00 are per unit."
    )
