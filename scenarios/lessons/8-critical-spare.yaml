# All figures are illustrative.
name: The critical spare
currency: USD
horizon: 20 years
warmup: 1 year
replications: 5000
costs: {carrying_rate: 15% / year, backorder: 50000 / day}
parts:
  rotor: {unit_cost: 400000, lead_time: 6 months, demand: {rate: 0.05 / year}}
policies:
  yours: {type: base_stock, level: 0}
