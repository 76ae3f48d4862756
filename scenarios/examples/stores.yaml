# A workshop's 150 parts, taken from a usage file: the textbook against `auto`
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
