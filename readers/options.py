"""What a caller may say about a file."""

import json
import shlex
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import Field

from eedispatch.schemas.base import Strict


class ImportOptions(Strict):
    format: Literal["json", "csv", "xlsx", "matpower"] | None = Field(
        None, description="Omitted: detected from the content."
    )
    demand_mw: float | None = Field(
        None, allow_inf_nan=False, description="Demand, MW. It replaces any that the file gives."
    )
    column: list[Annotated[str, Field(max_length=400)]] = Field(
        default_factory=list,
        max_length=1_000,
        description=(
            "`HEADING=FIELD` says what a column is, and `HEADING=FIELD (UNIT)` also its unit of "
            "measure. The field `ignore` drops it. May be repeated."
        ),
    )
    quadratic: Literal["a", "c", "alpha", "gamma"] | None = Field(
        None, description="For cost columns headed by letters: the one that multiplies P²."
    )
    emission_quadratic: Literal["alpha", "gamma"] | None = Field(
        None,
        description="For emission columns headed alpha, beta, gamma: the one that multiplies P².",
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark. Omitted: read from the numbers, if they show it."
    )
    encoding: str | None = Field(
        None, max_length=40, description="Of a text file that is neither UTF-8 nor UTF-16."
    )
    sheet: str | None = Field(
        None, max_length=100, description="The sheet of thermal units, if a workbook has several."
    )
    dates: Literal["dmy", "mdy"] | None = Field(
        None, description="Whether 01/02/2026 in a profile has the day first, or the month."
    )
    period_minutes: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="Length of a period, if no times show it."
    )
    commit: bool = Field(False, description="Let the units switch on and off.")
    network: bool = Field(False, description="Read the grid, and respect its limits.")
    contingencies: Literal["all"] | None = Field(
        None, description="With `network`: be secure against the loss of any one branch."
    )
    overload_price: float | None = Field(
        None, description="With `network`: the price of an overload, per MWh."
    )
    unserved_price: float | None = Field(None, description="The price of unmet demand, per MWh.")
    reserve_shortfall_price: float | None = Field(
        None, description="Per MW of missing reserve and hour. Omitted: half of `unserved_price`."
    )
    surplus_price: float | None = Field(None, description="Per MWh that nothing can absorb.")
    terms: Literal["query", "flag", "keyword", "page"] = Field(
        "query",
        description="How a message spells an option: for a URL, a command line, Python or /ui.",
    )

    def spelt(self, name: str, value: str | bool) -> str:
        """An option with its value, as this caller would write it."""
        if self.terms == "flag":
            flag = "--" + name.removesuffix("_mw").replace("_", "-")
            return flag if value is True else f"{flag} {shlex.quote(str(value))}"
        if self.terms == "keyword":
            return f"{name}={value if value in (True, 'MW', 'MINUTES') else json.dumps(value)}"
        if self.terms == "page":
            setting = f"the setting “{name.removesuffix('_mw').replace('_', ' ').capitalize()}”"
            return (
                setting if value is True or str(value).isupper() else f"{setting} the value {value}"
            )
        if name in ("costs", "profile"):
            return f"the form part `{name}`"
        return f"the option `{name}` ({name}={'true' if value is True else value})"

    def if_one_does(self, field: str) -> str:
        """The advice for a field that no column gives."""
        return f"If one does, give {self.mapping({'HEADING': field})}."

    def mapping(self, fields: Mapping[str, str]) -> str:
        """The option that gives these headings these fields."""
        fields = {" ".join(heading.split()): field for heading, field in fields.items()}
        if self.terms == "keyword":
            return f"columns={json.dumps(dict(fields), ensure_ascii=False)}"
        if self.terms == "page":
            return " and ".join(
                f"the column “{heading}” the meaning {field}" for heading, field in fields.items()
            )
        pairs = [f"{heading}={field}" for heading, field in fields.items()]
        if self.terms == "query":
            return "&".join(f"column={pair}" for pair in pairs)
        quoted = (shlex.quote(p) if set(p) & set('$`"\\!') else f'"{p}"' for p in pairs)
        return " ".join(f"--column {pair}" for pair in quoted)
