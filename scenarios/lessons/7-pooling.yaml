# All figures are illustrative.
name: Pooling at a depot
currency: USD
horizon: 10 years
warmup: 6 months
replications: 30
costs: {carrying_rate: 20% / year, backorder: 1000 / day}
sites:
  depot: {}
  north: &base {supplier: depot, transit: 7 days}
  south: *base
  east: *base
  west: *base
parts:
  radio:
    unit_cost: 30000
    repair: {tat: 30 days}
    sites:
      north: &use {demand: {rate: 12 / year}}
      south: *use
      east: *use
      west: *use
policies:
  yours: {type: base_stock, level: 2, sites: {depot: {level: 0}}}
