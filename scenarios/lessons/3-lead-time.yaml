# All figures are illustrative.
name: Lead time
currency: USD
horizon: 5 years
warmup: 1 year
replications: 200
costs: {order: 100, holding: 0.1 / day, stockout: 30}
parts:
  valve:
    unit_cost: 200
    lead_time: {dist: gamma, mean: 20 days, sd: 12 days}
    demand: {rate: 1 / day}
policies:
  yours: {type: reorder_point, reorder_point: 28, quantity: 60}
