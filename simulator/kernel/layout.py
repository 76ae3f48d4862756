"""The columns of the arrays that describe stock points to the kernel."""

# A row of `points`.
(
    DEMAND_KIND,
    PERIOD,  # days: of a fixed `every`, or of a history
    HISTORY_START,  # in `table`
    HISTORY_LENGTH,
    IS_SPREAD,
    WHEN_OUT,
    MIN_ORDER,
    PACK_SIZE,
    HAS_LEAD_TIME,
    IS_REPAIRABLE,
    REPAIR_SHARE,
    SCRAP_SHARE,
    INITIAL,  # NaN for the rule's highest level
    ORDERS_START,  # in `table`, as pairs of quantity and tick
    ORDERS_COUNT,
) = range(POINT_COLUMNS := 15)
NO_DEMAND, RENEWAL, REGULAR, REPLAYED, RESAMPLED = range(5)
BACKORDER, LOSE, EXPEDITE = range(3)

# A point's random streams. A row of `recipes` is a variate's kind and three parameters, and then
# the kind and two parameters of the uncertainty about its mean.
GAPS, SIZES, LEAD_TIMES, RUSH_TIMES, BENCH_TIMES, RETURN_TIMES = range(STREAMS := 6)
RECIPE_COLUMNS = 7

# A row of `controls`.
(
    REORDER_POINT,
    HIGHEST,
    ORDER_QUANTITY,
    REVIEW,  # days; 0 for continuous
    FORECAST_PERIOD,  # days; 0 for fixed levels
    SCHEDULE_START,  # the row of `schedule` with the levels after the first period
    SCHEDULE_STRIDE,  # from one replication's rows to the next's
) = range(CONTROL_COLUMNS := 7)
