"""A rolling EMS loop: each interval's dispatch sets the next interval's ramp limits.

Start the service with `make run`, then run this file. EEDISPATCH_URL points it elsewhere.
"""

import json
from pathlib import Path

from eedispatch import Client, InfeasibleError

FORECAST_MW = [850, 900, 980, 1500, 1040, 960]  # the fourth is more than the fleet can reach

problem = json.loads(Path(__file__).with_name("fleet.json").read_text(encoding="utf-8"))
outputs = {}

with Client() as client:
    for interval, demand in enumerate(FORECAST_MW, 1):
        try:
            result = client.solve(problem | {"demand_mw": demand}, solver={"start_mw": outputs})
        except InfeasibleError as error:
            print(f"{interval}: holding the last set points. {error}")
            continue
        outputs = {row["id"]: row["p_mw"] for row in result["dispatch"]}
        for unit in problem["thermal_units"]:
            if "ramp" in unit:
                unit["ramp"]["previous_mw"] = outputs[unit["id"]]
        proof = "proven" if result["certificate"]["optimal"] else "not proven"
        set_points = ", ".join(f"{name} {p:.1f}" for name, p in outputs.items())
        print(f"{interval}: {demand} MW for {result['cost']:,.2f} an hour ({proof}): {set_points}")
