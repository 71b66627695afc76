"""The paper's constraint handling (section 4.2), extended to prohibited zones."""

from eedispatch.solvers.balance import (
    Constraints,
    allowed_around,
    nearest_allowed,
    own_loss,
    step_to_deliver,
)
from eedispatch.solvers.fleet import Floats
from eedispatch.solvers.jit import kernel, vector
from eedispatch.solvers.search.chance import below
from eedispatch.solvers.search.state import HIGH, LOW, TRIAL, SearchSpace, Swarm

ZONE_PASSES = 6


@vector
def clamp(swarm: Swarm) -> float:
    """Put the trial within the limits (12, 13), and return its total output."""
    trial, low, high = swarm.rows[TRIAL], swarm.rows[LOW], swarm.rows[HIGH]
    total = 0.0
    for j in range(len(trial)):
        p = trial[j] if trial[j] > low[j] else low[j]
        p = p if p < high[j] else high[j]
        trial[j] = p
        total += p
    return total


@vector
def row_product(row: Floats, p: Floats) -> float:
    total = 0.0
    for j in range(len(row)):
        total += row[j] * p[j]
    return total


@vector
def losses(constraints: Constraints, p: Floats) -> float:
    """Transmission losses (15)."""
    total = constraints.b00
    for i in range(len(constraints.b0)):
        total += p[i] * (constraints.b0[i] + row_product(constraints.b[i], p))
    return total


@vector
def delivery_rate(constraints: Constraints, p: Floats, unit: int) -> float:
    rate = 1.0
    if unit < len(constraints.b0):
        rate -= constraints.b0[unit] + 2 * row_product(constraints.b[unit], p)
    return rate


@vector
def shift(constraints: Constraints, p: Floats, unit: int, need: float, leap: bool) -> float:
    """Give the imbalance to one unit, as far as it can take it, and return what is left.

    An output that lands in a zone goes to its nearer edge or, with `leap`, to the far one.
    """
    rate, loss = delivery_rate(constraints, p, unit), own_loss(constraints, unit)
    output = p[unit] + step_to_deliver(need, rate, loss)
    if leap:
        under, over = allowed_around(constraints, unit, output)
        output = over if need > 0 else under
    output = nearest_allowed(constraints, unit, output)
    step = output - p[unit]
    p[unit] = output
    return float(need - (rate - loss * step) * step)


@vector
def within_ramp(space: SearchSpace, trial: Floats, j: int, unit: int, output: float) -> float:
    """The allowed output nearest to `output` that a ramp from the period before reaches, if any."""
    limits, day = space.constraints, space.day
    low, high = limits.low[j], limits.high[j]
    if j > unit:
        before = trial[j - len(day.up)]
        low, high = (
            max(low, min(before - day.down[unit], high)),
            min(high, max(before + day.up[unit], low)),
        )
    output = min(max(output, low), high)
    under, over = allowed_around(limits, j, output)
    return float(
        under if over > high or (under >= low and output - under <= over - output) else over
    )


@kernel
def repair_day(space: SearchSpace, swarm: Swarm) -> float:
    """Repair each period in turn, within the ramps from the last. Return the MW left over."""
    limits, day, trial = space.constraints, space.day, swarm.rows[TRIAL]
    units, left = len(day.up), 0.0
    for t in range(len(day.demand)):
        first = t * units
        p, need = trial[first : first + units], day.demand[t]
        for i in range(units):
            p[i] = within_ramp(space, trial, first + i, i, p[i])
            need -= p[i]
        need += losses(limits, p)
        start = swarm.order[0] if swarm.tally[0].keeps_order else below(swarm, units)
        for k in range(units * (2 if len(space.zoned) else 1)):
            if abs(need) <= 0.01 * limits.tolerance:
                break
            i = (start + k) % units
            rate, loss = delivery_rate(limits, p, i), own_loss(limits, i)
            output = within_ramp(
                space, trial, first + i, i, p[i] + step_to_deliver(need, rate, loss)
            )
            need -= (rate - loss * (output - p[i])) * (output - p[i])
            p[i] = output
        left += abs(need) * (abs(need) > 2 * limits.tolerance)
        for i in range(units if t else 0):
            rise = p[i] - trial[first - units + i]
            left += max(max(rise - day.up[i], -rise - day.down[i]) - 1e-9, 0.0)
    return left


@vector
def repair(space: SearchSpace, swarm: Swarm) -> float:
    """Make the trial feasible, and return the imbalance (14) in MW that could not be removed.

    Units take the imbalance in random order. Each delivers more as it rises, so without zones one
    pass always clears it. Zones can leave a remainder, which gets a fixed number of passes.
    """
    constraints, trial, order = space.constraints, swarm.rows[TRIAL], swarm.order
    need = constraints.demand - clamp(swarm)
    if len(space.day.demand):
        return repair_day(space, swarm)
    for unit in space.zoned:
        allowed = nearest_allowed(constraints, unit, trial[unit])
        need -= allowed - trial[unit]
        trial[unit] = allowed
    need += losses(constraints, trial)
    for attempt in range(ZONE_PASSES if len(space.zoned) else 1):
        for k in range(len(order)):
            if abs(need) <= 0.01 * constraints.tolerance:  # or the search would learn to fall short
                return 0.0
            if attempt > 0 or not swarm.tally[0].keeps_order:
                pick = k + below(swarm, len(order) - k)
                order[k], order[pick] = order[pick], order[k]
            need = shift(constraints, trial, order[k], need, attempt > 1 and k <= len(order) // 2)
    return 0.0 if abs(need) <= 2 * constraints.tolerance else abs(need)
