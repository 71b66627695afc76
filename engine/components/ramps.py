"""Ramps. The solvers' component also has the limits on starting and stopping."""

import numpy as np

from eedispatch.engine.audit import Audit
from eedispatch.engine.reading import Reading
from eedispatch.engine.rule import Rule
from eedispatch.solvers.components import Ramps


class RampRule(Rule):
    fields = ()
    order = 2

    def translate(self, reading: Reading) -> Ramps | None:
        ramps, commitments = reading.having("ramp"), reading.having("commitment")
        if not (ramps or commitments):
            return None
        up, start_mw = np.full((2, len(reading.generators), 1), np.inf)
        down, stop_mw = np.full((2, len(reading.generators), reading.periods), np.inf)
        for i, ramp in ramps:
            up[i], down[i] = ramp.steps(reading.problem.period_minutes)
        for i, rules in commitments:
            start_mw[i] = np.inf if rules.start_mw is None else rules.start_mw
            stop_mw[i] = np.inf if rules.stop_mw is None else rules.stop_mw
        for i, waivers in reading.waivers.items():
            down[i, list(waivers.ramp)] = np.inf
            if waivers.stop_mw:
                stop_mw[i, waivers.stop_mw - 1] = np.inf
        return Ramps(up, down, start_mw, stop_mw)

    def check(self, audit: Audit) -> None:
        reading = audit.reading
        if not (ramps := reading.having("ramp")):
            return
        rows, minutes = [i for i, _ in ramps], reading.problem.period_minutes
        units, p, on = [reading.units[i] for i in rows], audit.p[rows], audit.on[rows]
        given = [(ramp.previous_mw, *ramp.steps(minutes)) for _, ramp in ramps]
        previous, up, down = np.array(given, float).T[:, :, None]
        was_on = [[audit.of_unit[unit.id].get("initial_h", 1) > 0] for unit in units]
        before = np.where(
            np.hstack([was_on, on[:, :-1]]) & on, np.hstack([previous, p[:, :-1]]), np.nan
        )
        lowest = before - down
        for k, i in enumerate(rows):
            if i in reading.waivers:
                lowest[k, list(reading.waivers[i].ramp)] = np.nan
        too_high, too_low = np.fmax(p - before - up, 0), np.fmax(lowest - p, 0)
        audit.require("ramp", too_high, "rises by {mw} more than its ramp allows", units)
        audit.require("ramp", too_low, "falls by {mw} more than its ramp allows", units)
        audit.ceiling[rows] = np.fmin(audit.ceiling[rows], before + up)
        audit.floor[rows] = np.fmax(audit.floor[rows], lowest)
