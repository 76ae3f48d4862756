# A hub, three bases and a repair shop: buy spares, add a bench, or share?
#
# All figures are illustrative.
name: Airline network
description: All figures are illustrative.
currency: USD
horizon: 3 years
warmup: 1 year
replications: 40

costs:
  carrying_rate: 20% / year
  order: 300

sites:
  hub: {}                       # buys from outside and does most of the repairs
  north: {supplier: hub, transit: 2 days, transport_cost: 150}
  south: {supplier: hub, transit: 3 days, transport_cost: 200}
  island: {supplier: hub, transit: 5 days, transport_cost: 450}

shops:
  workshop: {capacity: 3, cost: 90000 / year}   # the cost is for each bench

parts:
  fuel-pump:
    unit_cost: 18000
    lead_time: 120 days         # to buy a new one when one is scrapped
    repair:
      return: 3 days            # from the aircraft to the hub
      tat: {dist: lognormal, mean: 9 days, sd: 4 days}   # on the bench
      shop: workshop
      cost: 2500
      scrap: 3%
      needs: {impeller: 40%}    # four repairs in ten wait for this sub-part
    sites:
      north:
        repair: {share: 20%, tat: 4 days}   # north repairs the easy ones itself
  generator:
    unit_cost: 45000
    lead_time: 180 days
    repair: {return: 3 days, tat: {dist: gamma, mean: 10 days, sd: 5 days},
             shop: workshop, cost: 6000, scrap: 2%}
  flight-computer:              # goes back to its maker, so it needs no bench
    unit_cost: 90000
    lead_time: 200 days
    repair: {tat: {dist: lognormal, mean: 35 days, sd: 10 days}, cost: 9000}
  impeller:
    unit_cost: 900
    lead_time: {dist: lognormal, mean: 30 days, sd: 10 days}

equipment:
  north-fleet:
    <<: &aircraft               # the three fleets share this description
      usage: 3000 hours / year
      downtime_cost: 30000 / day
      components:
        - {part: fuel-pump, quantity: 2, mtbur: 4200 hours, replace_time: 3 hours}
        - {part: generator, quantity: 2, mtbur: 3500 hours, replace_time: 4 hours}
        # Two of the three must work. One removal in five finds no fault.
        - {part: flight-computer, quantity: 3, needed: 2, mtbf: 9000 hours,
           no_fault_found: 20%, replace_time: 1 hour}
    count: 14
    site: north
  south-fleet: {<<: *aircraft, count: 10, site: south}
  island-fleet: {<<: *aircraft, count: 4, site: island}

policies:
  current: &current
    type: base_stock
    level: 1                    # at each base
    sites: {hub: {level: 4}}
    parts:
      impeller: {type: reorder_point, reorder_point: 2, quantity: 6}
      flight-computer: {level: 0, sites: {hub: {level: 4}}}
  more-spares:
    <<: *current
    level: 2
    sites: {hub: {level: 8}}
  fourth-bench:
    <<: *current
    set:                        # changes to the scenario, for this policy alone
      shops.workshop.capacity: 4
  share-and-rob:
    <<: *current
    set:
      sites.north.lateral: {from: [south], transit: 12 hours, cost: 900}
      sites.south.lateral: {from: [north], transit: 12 hours, cost: 900}
      sites.island.lateral: {from: [south, north], transit: 1 day, cost: 1500}
      equipment.north-fleet.cannibalise: true
      equipment.south-fleet.cannibalise: true
      equipment.island-fleet.cannibalise: true
