# The scenario as it was run. It gives the same numbers again.
version: 1
made_by: sparesim 0.1.0
name: Stored in format 1
seed: 1
replications: 3
horizon: 1 year
warmup: 60 days
costs:
  carrying_rate: 20% / year
  order: 50
  stockout: 30
  backorder: 2 / day
sites:
  depot: {}
  base: {supplier: depot, transit: 2 days}
shops:
  bench: {capacity: 1}
parts:
  seal:
    unit_cost: 40
    lead_time: {dist: lognormal, mean: 21 days, sd: 7 days}
    sites:
      depot:
        demand:
          rate: 1 / week
          size: {dist: geometric, mean: 2}
  pump:
    unit_cost: 900
    lead_time: 30 days
    repair: {tat: 9 days, shop: bench, scrap: 10%}
equipment:
  line:
    count: 3
    site: base
    downtime_cost: 500 / day
    components:
    - part: pump
      life: {dist: weibull, shape: 2, mean: 90 days}
      replace_time: 4 hours
policies:
  levels: {type: min_max, min: 1, max: 4, review: 1 week}
