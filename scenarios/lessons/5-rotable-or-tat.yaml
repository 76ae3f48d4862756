# All figures are illustrative.
name: A rotable or a shorter TAT
currency: USD
horizon: 10 years
warmup: 1 year
replications: 200
costs: {carrying_rate: 20% / year, backorder: 500 / day}
parts:
  pump: {unit_cost: 50000, repair: {tat: 60 days}, demand: {rate: 24 / year}}
policies:
  yours: {type: base_stock, level: 5}
