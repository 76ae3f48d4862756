"""Sizes past which input is refused. docs/scenario.md lists them for users."""

SCENARIO_BYTES = 20_000_000
NESTING = 30
VALUES = 2_000_000  # in a scenario, with every alias expanded
EVENTS = 2e9  # expected in one run, over all policies and replications
REPLICATIONS = 1_000_000
YEARS = 100_000  # the clock stays exact for a little longer than this
POSITIONS = 2_000_000  # installed components
COUNT_MEAN = 1e6  # of a counting distribution, which is drawn from a table
MAGNITUDE = 1e15

TABLE_BYTES = 1_000_000_000
TABLE_CELLS = 100_000_000
PARTS = 1_000_000
PART_PERIODS = 50_000_000
