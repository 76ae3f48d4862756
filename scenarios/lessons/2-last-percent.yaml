# All figures are illustrative.
name: The last percent
currency: USD
horizon: 4 years
warmup: 2 months
replications: 100
costs: {carrying_rate: 20% / year}
parts:
  bearing: {unit_cost: 1000, lead_time: 30 days, demand: {rate: 1 / day}}
policies:
  yours: {type: service_level, measure: fill_rate, target: 90%}
