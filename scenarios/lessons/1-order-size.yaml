# All figures are illustrative.
name: Order size
currency: USD
horizon: 4 years
warmup: 1 year
replications: 100
costs: {order: 100, holding: 0.25 / day, backorder: 5 / day}
parts:
  filter: {unit_cost: 400, lead_time: 5 days, demand: {rate: 2 / day}}
policies:
  yours: {type: reorder_point, reorder_point: 12, quantity: 20}
