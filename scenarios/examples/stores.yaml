# A workshop's 150 parts, taken from a usage file: the textbook, `auto` and `min_cost`
#
# data/usage.csv is generated, and every figure is illustrative. It also serves
# the forecast, plan and backtest commands.
name: Workshop stores
description: The usage is generated, and every figure is illustrative.
horizon: 18 months
warmup: 6 months

costs: {carrying_rate: 20% / year, stockout: 100}

parts: data/usage.csv           # prices and lead times
part_defaults:
  demand: {history: data/usage.csv, train: 24 months}

policies:
  textbook: {type: service_level, target: 95%, review: 1 month, forecast: sba, distribution: normal}
  auto: {type: service_level, target: 95%, review: 1 month, forecast: auto}
  # No target: it weighs each part's price against the cost of a stockout, so it holds plenty
  # of the cheap parts and few of the expensive ones. Its levels come from the first 24 months.
  min-cost: {type: min_cost, review: 1 month}
