"""Named products of reserve."""

from collections.abc import Iterator

import numpy as np
import scipy  # which loads its parts on first use

from eedispatch.engine.audit import Audit, Document, listed_figures
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.schemas.base import mw, quoted
from eedispatch.schemas.problem import ScheduleProblem
from eedispatch.schemas.reserves import Offer, ReserveProduct
from eedispatch.solvers.components import HARD, Diagnosis, Horizon, Prices, Schedule
from eedispatch.solvers.components.products import Products
from eedispatch.solvers.fleet import Floats, Ints
from eedispatch.solvers.linear.program import Program
from eedispatch.solvers.tolerances import NOISE_MW

NO_OFFER = Offer(max_mw=0)
HARD_PRICE = 1e4  # times the dearest price: a shortfall that may not be, when scoring a schedule


def _rule(k: int) -> str:
    return f"reserves/{k}"


def _offers(
    reading: Reading, day: ScheduleProblem, product: ReserveProduct
) -> tuple[Floats, Floats]:
    """The most that each unit may hold, and its price."""
    given = day.offers_of(product)
    offers = [given.get(unit.id, NO_OFFER) for unit in reading.units]
    return reading.series([o.max_mw for o in offers], np.inf), reading.series(
        [o.price for o in offers]
    )


def _rooms(audit: Audit, day: ScheduleProblem) -> Iterator[tuple[Floats, Floats, str]]:
    """What products share: the weight of each, each unit's room, and the words for too much."""
    sustain_h = np.array([product.sustain_h for product in day.reserves])
    for side, (way, room) in enumerate(
        {"up": audit.ceiling - audit.p, "down": audit.p - audit.floor}.items()
    ):
        shares = np.array([product.direction == way for product in day.reserves], float)
        yield (
            shares,
            np.maximum(room, 0) * audit.on,
            f"holds {{mw}} more {way}ward reserve than it can give",
        )
        energy = np.full(room.shape, np.inf)
        for i, sides in audit.sustains.items():
            energy[i] = sides[side]
        yield shares * sustain_h, energy, f"lacks {{mw}}h to sustain its {way}ward reserve"


def _cheapest(audit: Audit, day: ScheduleProblem) -> Floats:
    """What each unit holds of each product, for a schedule that does not say."""
    reading, program, thermal = audit.reading, Program(), len(audit.reading.thermal)
    most, price = np.stack([_offers(reading, day, each) for each in day.reserves], axis=1)
    held = program.columns(0.0, most)
    program.charge(held, price)
    penalties = [each.shortfall_price or day.missing_reserve_price for each in day.reserves]
    hard = HARD_PRICE * max(1.0, price.max(initial=0), *(each or 0 for each in penalties))

    def falls_short(rows: Ints, price: float | None) -> None:
        shortfall = program.columns(np.zeros(reading.periods), np.inf)
        program.add(rows, shortfall)
        program.charge(shortfall, price or hard)

    for weights, room, _ in _rooms(audit, day):
        program.add(program.rows(-np.inf, room, where=room < np.inf), held, weights[:, None, None])
    for product, own, penalty in zip(day.reserves, held, penalties, strict=True):
        trips = audit.p[: thermal * product.cover_trips]
        rows = program.rows(np.vstack([reading.series([product.requirement_mw]), trips]), np.inf)
        total = program.columns(np.zeros(reading.periods), np.inf)
        program.equate(
            total, np.indices(own.shape)[1].ravel(), own.ravel(), np.ones(own.size), defines=False
        )
        program.add(rows, total)
        program.add(rows[1:], own[: len(trips)], -1.0)
        falls_short(rows, penalty)
    headroom = next(_rooms(audit, day))
    rows = program.rows(
        reading.series([day.reserve_mw]) - headroom[1][:thermal].sum(axis=0), np.inf
    )
    program.add(rows, held[:, :thermal], -headroom[0][:, None, None])
    falls_short(rows, day.missing_reserve_price)
    arrays = program.arrays()
    limits = scipy.optimize.LinearConstraint(arrays.matrix, arrays.row_low, arrays.row_high)
    found = scipy.optimize.milp(arrays.cost, constraints=limits, bounds=(arrays.low, arrays.high))
    return np.maximum(found.x[held], 0) if found.success else np.zeros(held.shape)


def _check_product(
    audit: Audit, day: ScheduleProblem, product: ReserveProduct, held: Floats
) -> Document:
    reading, name = audit.reading, quoted(product.id)
    most, price = _offers(reading, day, product)
    audit.require(
        "reserve", held - most, f"holds {{mw}} more of {name} than it offers", reading.units
    )
    audit.cost += reading.hours * price * held
    audit.held_up += held * (product.direction == "up")
    trips = (audit.p + held)[: len(reading.thermal) * product.cover_trips]
    required = np.vstack([reading.series([product.requirement_mw]), trips]).max(axis=0)
    missing = required - held.sum(axis=0)
    missing[missing <= NOISE_MW] = 0.0
    if penalty := product.shortfall_price or day.missing_reserve_price:
        audit.penalise(penalty, missing, f"of the reserve {name} is not kept")
    else:
        audit.require("reserve", missing, f"the reserve {name} is {{mw}} short")
    holders = np.flatnonzero((held > NOISE_MW).any(axis=1))
    return {
        "id": product.id,
        "direction": product.direction,
        "required_mw": required.tolist(),
        "held_mw": held.sum(axis=0).tolist(),
        "shortfall_mw": missing.tolist(),
        "cost": reading.hours * float((price * held).sum()),
        "by_unit": {reading.units[i].id: held[i].tolist() for i in holders},
    }


class ProductRule(Rule):
    fields = ("reserves",)

    def translate(self, reading: Reading) -> Products | None:
        day = reading.problem
        if not (isinstance(day, ScheduleProblem) and day.reserves):
            return None
        offers = [
            (k, *each) for k, p in enumerate(day.reserves) for each in day.offers_of(p).items()
        ]
        prices = [each.shortfall_price or day.missing_reserve_price for each in day.reserves]
        return Products(
            required=reading.series([each.requirement_mw for each in day.reserves]),
            is_up=np.array([each.direction == "up" for each in day.reserves]),
            covers_trips=np.array([each.cover_trips for each in day.reserves]),
            sustain_h=np.array([each.sustain_h for each in day.reserves], float),
            product=np.array([k for k, _, _ in offers], np.int64),
            row=np.array([reading.row[name] for _, name, _ in offers], np.int64),
            most=reading.series([offer.max_mw for *_, offer in offers], np.inf),
            price=reading.series([offer.price for *_, offer in offers]),
            prices={
                _rule(k): reading.series([x], HARD) * reading.hours for k, x in enumerate(prices)
            },
        )

    def decisions(self, reading: Reading, horizon: Horizon, schedule: Schedule) -> Document:
        if "named reserves" not in horizon.features:
            return {}
        products, ids = horizon[Products], [each.id for each in vars(reading.problem)["reserves"]]
        held: Document = {name: {} for name in ids}
        for k, i, series in zip(
            products.product, products.row, schedule.series["held"], strict=True
        ):
            held[ids[k]][reading.units[i].id] = np.maximum(series, 0)
        return {"reserves_mw": held}

    def check(self, audit: Audit) -> None:
        reading, day = audit.reading, audit.reading.problem
        if not (isinstance(day, ScheduleProblem) and day.reserves):
            return
        if (given := audit.decisions["reserves_mw"]) is None:
            held = _cheapest(audit, day)
        else:
            by_product = (given.get(each.id, {}) for each in day.reserves)
            held = np.array(
                [reading.series([own.get(u.id) for u in reading.units], 0.0) for own in by_product]
            )
        for weights, room, words in _rooms(audit, day):
            audit.require("reserve", np.tensordot(weights, held, 1) - room, words, reading.units)
        audit.fields["reserves"] = [
            _check_product(audit, day, *each) for each in zip(day.reserves, held, strict=True)
        ]

    def report(self, audit: Audit, prices: Prices | None) -> None:
        for k, row in enumerate(audit.fields.get("reserves", ())):
            row["price"] = (
                listed_figures(np.maximum(prices.series["products"][k], 0))
                if prices
                else [None] * audit.reading.periods
            )

    def explain(self, reading: Reading, found: Diagnosis) -> tuple[str, str] | None:
        for k, product in enumerate(vars(reading.problem).get("reserves", ())):
            if found.cause == _rule(k):
                what = "cannot cover every trip" if product.cover_trips else "cannot be kept"
                short = f": it stays {mw(found.amount)} short" * bool(found.amount)
                return f"the reserve {quoted(product.id)} {what} beside the demand{short}.", _rule(
                    k
                )
        return None
