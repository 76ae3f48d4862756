# Ten repairable aircraft components on five years of real removals
#
# The weekly removals and the turnaround times are those of a maintenance
# company, published in Ekin (2022), doi:10.52995/jass.1122940.
# The paper gives no money: every price and cost here is illustrative.
name: Aircraft components
description: >-
  Removals and turnaround times are from Ekin (2022), doi:10.52995/jass.1122940.
  All prices and costs are illustrative.
currency: USD
warmup: 101 days              # longer than the longest turnaround
horizon: 4 years              # to the end of the 262 weeks on record
replications: 40
seed: 1

costs:                        # illustrative
  carrying_rate: 20% / year   # of the price, on every spare owned
  stockout: 1500              # a removal that finds the shelf empty
  backorder: 400 / day        # for as long as it waits

part_defaults:
  lead_time: 30 days          # illustrative; to buy one more for the pool
  demand:
    history: data/aircraft_weekly_demand.csv
    timing: spread            # the record gives the week; the moment is random
    train: 39 weeks           # known to the policies; the replay starts after it

parts:                        # prices are illustrative
  Part1: {unit_cost: 22000, repair: {tat: 44 days}}
  Part2: {unit_cost: 35000, repair: {tat: 51 days}}
  Part3: {unit_cost: 15000, repair: {tat: 31 days}}
  Part4: {unit_cost: 12000, repair: {tat: 24 days}}
  Part5: {unit_cost: 28000, repair: {tat: 36 days}}
  Part6: {unit_cost: 40000, repair: {tat: 22 days}}
  Part7: {unit_cost: 55000, repair: {tat: 84 days}}
  Part8: {unit_cost: 6000, repair: {tat: 8 days}}
  Part9: {unit_cost: 8000, repair: {tat: 10 days}}
  Part10: {unit_cost: 9000, repair: {tat: 8 days}}

policies:
  # The first three cover the units in repair 96% of the time if demand follows
  # the named distribution, fitted with hindsight to all 262 weeks.
  #
  # That is not 96% of removals filled. Over the years replayed, the negative-binomial levels
  # cover the units in repair 95% of the time. A pool that is exactly used up counts as covered,
  # but its shelf is empty, so a spare is there 93% of the time. And removals do not come at
  # average moments: they bunch in busy weeks and in the later years, just when the shelf is
  # bare. So 88% of them find a spare. To aim at that share, use `measure: fill_rate`.
  poisson:
    type: base_stock
    parts: {Part1: {level: 13}, Part2: {level: 6}, Part3: {level: 9}, Part4: {level: 8},
            Part5: {level: 6}, Part6: {level: 3}, Part7: {level: 8}, Part8: {level: 15},
            Part9: {level: 10}, Part10: {level: 5}}
  negative-binomial:
    type: base_stock
    parts: {Part1: {level: 14}, Part2: {level: 7}, Part3: {level: 11}, Part4: {level: 9},
            Part5: {level: 7}, Part6: {level: 3}, Part7: {level: 9}, Part8: {level: 20},
            Part9: {level: 13}, Part10: {level: 7}}
  polya-aeppli:
    type: base_stock
    parts: {Part1: {level: 14}, Part2: {level: 7}, Part3: {level: 10}, Part4: {level: 9},
            Part5: {level: 7}, Part6: {level: 3}, Part7: {level: 9}, Part8: {level: 20},
            Part9: {level: 13}, Part10: {level: 7}}
  # Demand for eight of the ten parts more than doubles over the five years. This policy
  # has no hindsight: it forecasts each week from the removals so far, and buys to suit.
  # A unit is bought for good, so the pool grows only on a rise that lasts: Part7's one burst,
  # in weeks 40 to 49, takes it from 9 units to 10.
  forecast-led:
    type: service_level
    target: 96%
    forecast: auto
    review: 1 week
