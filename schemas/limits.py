"""The limits on a request. docs/api.md lists them."""

BODY_BYTES = 16 * 2**20
NESTING = 32
UNITS = 5_000
POINTS_PER_UNIT = 1_000  # valve points, or points of one curve
POINTS_PER_FLEET = 250_000  # valve points, curve points and zones together
ZONES_PER_UNIT = 100
FUELS_PER_UNIT = 20
LOSS_UNITS = 3_000  # a full B of more rows does not fit in a body
PARETO_POINTS = 201
FRONT_ROWS = 250_000  # Pareto points times units
FRONT_VALUES = 3_000_000  # the same of schedules and grids: times periods, with buses and branches
RUNS = 200
CONTENDERS = 12
NOTES = 250
NOTE_LENGTH = 2_000
TIME_LIMIT_S = 3_600
POPULATION_CELLS = 2_000_000  # population times units
WAIT_S = 60

# Beyond these, double precision cannot balance to 1e-6 MW or keep a bound meaningful.
UNIT_MW = 1e6
FLEET_MW = 1e8
PER_HOUR = 1e15

PERIODS = 9_000  # a leap year in hours
UNIT_PERIODS = 500_000
POINT_PERIODS = 3_000_000  # valve points, curve points and zones, times periods
LOSS_PERIODS = 10_000_000  # entries of B times periods
RESERVES = 20
LIMITS = 1_000
TERM_PERIODS = 2_000_000  # offers of reserve and terms of limits, times periods
BUSES = 30_000
BRANCHES = 50_000
GRID_PERIODS = 1_500_000  # buses and branches, times periods
OUTAGE_PAIRS = 400_000_000  # outages times branches
