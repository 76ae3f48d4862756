# All figures are illustrative.
name: Lumpy demand
currency: USD
horizon: 5 years
warmup: 2 months
replications: 100
costs: {carrying_rate: 20% / year, stockout: 40}
parts:
  bolt:
    unit_cost: 150
    lead_time: 21 days
    demand: {rate: 1 / week, size: {dist: geometric, mean: 1}}
policies:
  poisson: &poisson {type: service_level, measure: fill_rate, target: 95%, distribution: poisson}
  polya-aeppli: {<<: *poisson, distribution: polya_aeppli}
