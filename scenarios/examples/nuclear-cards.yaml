# Control cards with a two-hour repair limit, and an outage every 18 months
#
# From Jung and Kim (2020), doi:10.14248/JKOSSE.2020.16.1.084: the installed
# quantities, the MTBFs, the half-hour replacement, the two-hour limit, the
# three-year lead time and the 18-month cycle. The paper's plants used 14 to 39
# times what the MTBFs explain. How that use divides between outages and
# associated cards, and every price and cost, is illustrative.
name: Nuclear control cards
description: >-
  Quantities, MTBFs, the repair limit, the lead time and the outage cycle are from
  Jung and Kim (2020). Outage use, associated cards and all money are illustrative.
currency: USD
horizon: 15 years
warmup: 4.5 years
replications: 100

costs:
  carrying_rate: 15% / year

part_defaults:
  lead_time: 3 years
  when_out: expedite            # illustrative: found at another utility
  expedite: {lead_time: {dist: lognormal, mean: 4 days, sd: 2 days}, premium: 200%}

parts:                          # prices are illustrative
  N-2AI-I2V: {unit_cost: 4000}
  N-2AO-V2I: {unit_cost: 4500}
  N-2AP+ALM-AR: {unit_cost: 6000}
  N-2ARPS05-A6-O: {unit_cost: 9000}

equipment:
  plant:
    downtime_cost: 1000000 / day
    planned_downtime_cost: 0 / day   # the outage is the same under every policy
    shutdown_cost: 500000
    components:
      # Unless a failed card is replaced within `grace`, the plant must shut down.
      - {part: N-2AI-I2V, quantity: 656, mtbf: 4189 years, replace_time: 0.5 hours,
         grace: 2 hours, takes_out: {N-2AO-V2I: 50%}}
      - {part: N-2AO-V2I, quantity: 1696, mtbf: 3463 years, replace_time: 0.5 hours,
         grace: 2 hours, takes_out: {N-2AI-I2V: 50%}}
      - {part: N-2AP+ALM-AR, quantity: 240, mtbf: 2813 years, replace_time: 0.5 hours,
         grace: 2 hours}
      - {part: N-2ARPS05-A6-O, quantity: 48, mtbf: 336 years, replace_time: 0.5 hours,
         grace: 2 hours}
    outages:
      - every: 18 months
        duration: 30 days
        parts:                  # set so that the yearly use is about the paper's
          N-2AI-I2V: {dist: poisson, mean: 5.9}
          N-2AO-V2I: {dist: poisson, mean: 13.8}
          N-2AP+ALM-AR: {dist: poisson, mean: 4.8}
          N-2ARPS05-A6-O: {dist: poisson, mean: 2.9}

policies:
  from-mtbf:                    # Poisson at 99.99% on the MTBFs alone
    type: base_stock
    parts: {N-2AI-I2V: {level: 5}, N-2AO-V2I: {level: 8},
            N-2AP+ALM-AR: {level: 4}, N-2ARPS05-A6-O: {level: 4}}
  all-demand:                   # also covers the three outages that a lead time spans
    type: service_level
    target: 99.99%
  plan-ahead:                   # buys for each outage a lead time before it
    type: service_level
    target: 99.99%
    plan_ahead: 3 years
