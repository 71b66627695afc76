"""The base model and the field types that all request models share."""

import difflib
import re
from collections.abc import Iterable
from functools import cache
from itertools import starmap
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from eedispatch.schemas import limits

LIKENESS = 0.75  # of two words, from 0 to 1, above which one is a slip for the other

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Coefficient = Annotated[Number, Field(ge=-limits.PER_HOUR, le=limits.PER_HOUR)]
NotNegative = Annotated[Coefficient, Field(ge=0)]
Penalty = Annotated[Number, Field(gt=0, le=1e9)]
Price = Annotated[Number, Field(ge=-1e9, le=1e9)]
Fee = Annotated[Number, Field(ge=0, le=1e9)]
Megawatts = Annotated[Number, Field(ge=-limits.UNIT_MW, le=limits.UNIT_MW)]
Share = Annotated[Number, Field(ge=0, le=1)]
Integer = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
UnitId = Annotated[str, Field(min_length=1, max_length=100)]
Pair = Annotated[list[Coefficient], Field(min_length=2, max_length=2)]


def fault(detail: str, *path: str | int) -> PydanticCustomError:
    """A validation error that points to `path` below the model being validated."""
    return PydanticCustomError("rule", "{detail}", {"path": path, "detail": detail})


def quoted(text: str) -> str:
    """A user's text, short and with its control characters spelt out, for use in a message."""
    return repr(text if len(text) <= 100 else text[:100] + "…")


def listed(names: Iterable[str], most: int = 10) -> str:
    every = list(names)
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(quoted(name) for name in every[:most]) + more


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them."""
    names = {option.lower(): option for option in known}
    if nearest := difflib.get_close_matches(name[:100].lower(), names, n=1, cutoff=0.5):
        return f"Did you mean {quoted(names[nearest[0]])}?"
    return f"Known: {listed(names.values(), 15)}."


def mw(value: float) -> str:
    return f"{value:,.6f}".rstrip("0").rstrip(".") + " MW"


def _words(name: str) -> list[str]:
    """Without any unit of measure at the end."""
    return re.findall(r"[a-z0-9]+", re.sub(r"_(mwh?|h|pu|m_s|s)$", "", name[:100].lower()))


def _is_misspelt(word: str, right: str) -> bool:
    is_short_for = min(len(word), len(right)) > 2 and (
        right.startswith(word) or word.startswith(right)
    )
    return is_short_for or difflib.SequenceMatcher(None, word, right).ratio() >= LIKENESS


def _field_hint(name: str, known: Iterable[str]) -> str:
    """Only a field with the same words is offered: one that merely looks alike means another."""
    typed, every = _words(name), list(known)

    def is_meant(field: str) -> bool:
        words = _words(field)
        if "".join(words) == "".join(typed):
            return True
        pairs = zip(sorted(typed), sorted(words), strict=False), zip(typed, words, strict=False)
        return len(words) == len(typed) and any(all(starmap(_is_misspelt, each)) for each in pairs)

    if meant := difflib.get_close_matches(name[:100].lower(), list(filter(is_meant, every)), 1, 0):
        return f"Did you mean {quoted(meant[0])}?"
    return f"Known: {listed(every, 30)}."


@cache
def _field_names(model: type[BaseModel]) -> dict[str, None]:
    return dict.fromkeys(field.alias or name for name, field in model.model_fields.items())


class Strict(BaseModel):
    """Refuses unknown fields, and names the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields_only(cls, data: Any) -> Any:
        fields = _field_names(cls)
        if isinstance(data, dict) and not data.keys() <= fields.keys():
            name = str(next(key for key in data if key not in fields))
            shown = name[:100].encode(errors="backslashreplace").decode()
            raise fault(f"Unknown field {quoted(name)}. {_field_hint(name, fields)}", shown)
        return data


def check_unique(model: BaseModel, *groups: str) -> None:
    """Of the ids in these lists together."""
    seen = set()
    for group in groups:
        for k, each in enumerate(getattr(model, group)):
            if each.id in seen:
                raise fault(
                    f"Duplicate id {quoted(each.id)}: an earlier one has it too.", group, k, "id"
                )
            seen.add(each.id)


def omitted_if_none(description: str) -> Any:
    """A field of an answer that most problems have no use for."""
    return Field(None, description=description, exclude_if=lambda value: value is None)
