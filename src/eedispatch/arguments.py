"""From the arguments of the Python interface to request bodies, by the standard library alone."""

import json
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from eedispatch.errors import InvalidRequestError

Json = dict[str, Any]
Objective = Literal["ecd", "emd", "eed", "pareto"]
ProblemOrCase = str | Mapping[str, Any]
Source = Any  # a path, or a DataFrame


class Fields(TypedDict, total=False):
    """The rest of a submission's body."""

    solver: Mapping[str, Any]
    label: str
    notes: Sequence[str]
    emission_cap: float
    emission_price: float
    weight: float
    anchors: Mapping[str, float]
    points: int
    weights: Sequence[float]
    spacing: Literal["weights", "even"]
    algorithms: Sequence[Any]
    runs: int


class ReadOptions(TypedDict, total=False):
    """What a caller may say about a file; docs/files.md explains each."""

    demand_mw: float
    columns: Mapping[str, str]
    costs: Source
    profile: Source
    commit: bool
    network: bool
    contingencies: Literal["all"]
    overload_price: float
    unserved_price: float
    reserve_shortfall_price: float
    surplus_price: float
    format: Literal["json", "csv", "xlsx", "matpower"]
    quadratic: Literal["a", "c", "alpha", "gamma"]
    emission_quadratic: Literal["alpha", "gamma"]
    decimal: Literal["point", "comma"]
    dates: Literal["dmy", "mdy"]
    period_minutes: float
    encoding: str
    sheet: str


class ReadProblem(Json):
    """A problem that remembers how its file was read, so that a report can say so."""

    warnings: Sequence[str] = ()
    columns: Sequence[Json] = ()

    def __or__(self, changes: Any) -> Any:
        merged = ReadProblem({**self, **changes})
        merged.warnings, merged.columns = self.warnings, self.columns
        return merged


def problem_of(imported: Json) -> ReadProblem:
    """The problem in the answer of an import, whose warnings become Python's."""
    problem = ReadProblem(imported["problem"])
    problem.warnings, problem.columns = imported["warnings"], imported["columns"]
    for warning in problem.warnings:
        warnings.warn(warning, stacklevel=3)
    return problem


def invalid(detail: str) -> InvalidRequestError:
    kind = {"type": "urn:eedispatch:error:invalid", "title": "The request is not valid"}
    return InvalidRequestError(kind | {"status": 422, "detail": detail, "errors": []})


def content_of(source: Source, most_bytes: int = 2**24 + 1) -> bytes:
    if hasattr(source, "to_csv"):  # an index that only counts the rows says nothing
        counts = source.index.name is None and source.index.dtype.kind in "iu"
        repeats = source.index.name in source.columns
        return str(source.to_csv(index=not (counts or repeats))).encode()
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"Give a path or a DataFrame, not {type(source).__name__}.")
    try:
        with Path(source).open("rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise invalid(f"Cannot read {os.fspath(source)!r}: {error.strerror}.") from None


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, bytes], Json]:
    """The further files of an import, and its query."""
    query = {name: value for name, value in options.items() if value is not None}
    files: dict[str, bytes] = {
        name: content_of(query.pop(name)) for name in ("costs", "profile") if name in query
    }
    if columns := query.pop("columns", None):
        query["column"] = [f"{heading}={field}" for heading, field in columns.items()]
    return files, {"terms": "keyword"} | query


def _plain(value: Any) -> Any:
    """Lets NumPy arrays and numbers, pandas series and times into a problem."""
    for method in ("tolist", "isoformat"):
        if hasattr(value, method):
            return getattr(value, method)()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} cannot be sent as JSON")


def as_json(body: Mapping[str, Any]) -> str:
    return json.dumps(body, default=_plain)


def body_of(problem: ProblemOrCase, fields: Mapping[str, Any]) -> Json:
    notes = getattr(problem, "warnings", None)
    return {"problem": problem} | ({"notes": notes} if notes else {}) | dict(fields)
