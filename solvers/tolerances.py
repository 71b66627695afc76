"""How nearly a schedule keeps its limits, from the finest to the coarsest."""

ROUNDING_MW = 1e-9  # a ramp that misses a limit or a zone's edge by this little reaches it
BALANCED_MW = 1e-8  # losses are linearised again until the balance closes to this
NOISE_MW = 1e-7  # a smaller shortfall or overload is rounding, and is not priced
AT_BOUND = 2e-7  # for prices, a value this near a bound is at it
CARRIED_MW = 4e-7  # an output from an earlier solve may miss a limit by this much
SLACK_MW = 5e-7  # a demand this far beyond the fleet's range is met from the end of the range
ACCEPTED_MW = 8e-7  # what a method may offer, with room to spare under the final check
CHECKED_MW = 1e-6  # what the final check allows

SAME_VALUE = 1e-10  # objectives that differ by a smaller part count as equal
CAP_ROUNDING = 1e-11  # the part of its terms' size by which a total may pass its cap
