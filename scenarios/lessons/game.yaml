# The store that the lab's game is played in. All figures are illustrative.
name: The stores game
currency: USD
horizon: 20 weeks
costs: {order: 60, holding: 2 / week, backorder: 25 / week}
parts:
  seal:
    unit_cost: 100
    lead_time: 2 weeks
    initial: 20
    demand: {rate: 3 / week, size: {dist: geometric, mean: 2}}
policies:
  optimised: {type: min_max, min: 15, max: 30, review: 1 week}
