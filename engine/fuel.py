"""What a change in a fuel's price does to a unit's curve of cost."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from eedispatch.schemas.curves import FuelUse
from eedispatch.solvers.fleet import (
    FUEL_CONSTANT,
    FUEL_LINEAR,
    FUEL_QUADRATIC,
    POINT_COLUMNS,
    UP_TO,
)
from eedispatch.solvers.model import on_points
from eedispatch.solvers.tolerances import ROUNDING_MW

Rows = list[list[float]]
POLYNOMIAL = {"quadratic": FUEL_QUADRATIC, "linear": FUEL_LINEAR, "constant": FUEL_CONSTANT}


def _pieces(use: FuelUse) -> list[tuple[float, dict[str, float]]]:
    """The greatest output on each piece of the curve, and its coefficients."""
    if not use.points:
        return [(np.inf, {name: getattr(use, name) for name in POLYNOMIAL})]
    pieces = [(np.inf, {"constant": use.points[0][1]})] if len(use.points) == 1 else []
    for (x0, y0), (x1, y1) in pairwise(use.points):
        slope, end = (y1 - y0) / (x1 - x0), x1 if x1 < use.points[-1][0] else np.inf
        pieces.append((end, {"linear": slope, "constant": y0 - slope * x0}))
    return pieces


def _added_to_fuels(fuels: Rows, use: FuelUse, markup: float) -> Rows:
    """Cut at the edges of both."""
    rows: Rows = []
    for fuel in fuels:
        for end, terms in _pieces(use):
            if not rows or rows[-1][UP_TO] < min(end, fuel[UP_TO]):
                rows.append([min(end, fuel[UP_TO]), *fuel[1:]])
                for name, value in terms.items():
                    rows[-1][POLYNOMIAL[name]] += markup * value
    return rows


def _added_to_points(points: Rows, use: FuelUse, markup: float) -> Rows:
    assert use.points
    mw = np.unique([point[0] for point in (*points, *use.points)])
    mw = mw[np.diff(mw, prepend=-np.inf) > ROUNDING_MW / 2]
    values = markup * on_points(np.array(use.points), mw)
    values += on_points(np.array(points), mw) if points else 0.0
    return [[*point, *[0.0] * (POINT_COLUMNS - 2)] for point in np.c_[mw, values].tolist()]


def with_fuel(terms: Mapping[str, Any], use: FuelUse, markup: Any, points: Rows) -> dict[str, Any]:
    """A curve's fields, with `markup` × `use` added. Any new rows go into `points`."""
    changed = dict(terms)
    if len(pieces := _pieces(use)) == 1 and not terms.get("has_fuels"):
        for name, value in pieces[0][1].items():
            changed[name] = (np.add(terms.get(name, 0.0), np.multiply(markup, value))).tolist()
        return changed
    own, spans = points[terms.get("first_point", 0) : terms.get("end_point", 0)], []
    has_ripple = "valve_amplitude" in terms
    series = [markup, *(changed.pop(name) for name in POLYNOMIAL if has_ripple)]
    for price, *polynomial in np.column_stack(np.broadcast_arrays(*series)).tolist():
        if has_ripple:  # it becomes one fuel, which can be cut
            ripple = terms["valve_amplitude"], terms["valve_frequency"]
            own = [[1e300, terms["valve_origin"], *polynomial, *ripple]]
        add = _added_to_fuels if has_ripple or terms.get("has_fuels") else _added_to_points
        spans.append((len(points), len(points) + len(rows := add(own, use, price))))
        points += rows
    changed |= {"valve_amplitude": 0.0, "has_fuels": 1} if has_ripple else {}
    first, end = zip(*spans, strict=True)
    ends = (list(first), list(end)) if len(spans) > 1 else spans[0]
    return changed | dict(zip(("first_point", "end_point"), ends, strict=True))
