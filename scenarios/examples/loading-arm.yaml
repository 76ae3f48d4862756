# A marine loading arm whose balls and seals wear out: how far to let them wear?
#
# From Oke et al. (2015), West Indian Journal of Engineering 37(2): prices, wear
# limits, total wear a month, reorder points, budgets, shortage costs,
# interest and inflation. The numbers installed, the wear at which a unit breaks,
# all times and the downtime cost are illustrative.
name: Loading arm
description: >-
  Prices, wear limits, total wear, order rules, shortage costs, interest and inflation
  are from Oke et al. (2015). Every other figure is illustrative.
currency: NGN
horizon: 2 years
warmup: 6 months
replications: 20

costs:
  interest: 16%                 # with inflation, a real rate of 4.5% on the stock
  inflation: 11%
  holding: 150 / month
  include_purchases: true       # the wear limit decides how many units are bought

parts:
  ball: {unit_cost: 1694.92, lead_time: 2 weeks, costs: {stockout: 1800}}
  v-seal: {unit_cost: 4500, lead_time: 2 weeks, costs: {stockout: 4600}}

equipment:
  arm:
    downtime_cost: 10000 / hour
    planned_downtime_cost: 1000 / hour   # worn units are changed between ships
    age: steady                 # the units start at all stages of wear
    components:
      - part: ball
        quantity: 120
        wear:                   # in cubic millimetres; 3 a month over all 120
          rate: {dist: lognormal, mean: 0.025 / month, sd: 0.006 / month}
          limit: 0.046          # changed on reaching this...
          fails_at: {dist: weibull, shape: 6, scale: 0.07}   # ...unless it breaks first
        fitting_loss: 2%
        replace_time: 2 hours
        planned_replace_time: 15 minutes
      - part: v-seal
        quantity: 12
        wear:
          rate: {dist: lognormal, mean: 0.024 / month, sd: 0.006 / month}
          limit: 0.034
          fails_at: {dist: weibull, shape: 6, scale: 0.05}
        replace_time: 3 hours
        planned_replace_time: 30 minutes

policies:
  paper:                        # the paper orders below 60 and 7, so at 59 and 6
    parts:
      ball: {type: budget, reorder_point: 59, budget: 200000}
      v-seal: {type: budget, reorder_point: 6, budget: 90000}
  more-seals: &more-seals
    parts:
      ball: {type: budget, reorder_point: 59, budget: 200000}
      v-seal: {type: budget, reorder_point: 10, budget: 90000}
  wear-less:
    <<: *more-seals
    set:
      equipment.arm.components.ball.wear.limit: 0.04
      equipment.arm.components.v-seal.wear.limit: 0.03
