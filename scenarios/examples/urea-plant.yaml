# Five compressors, and RM 2,688,000 for every day that the plant stands still
#
# From Ibrahim et al. (2015), ARPN Journal of Engineering and Applied Sciences
# 10(3): the five compressors, which of them stop the plant, the daily loss, the
# seal's price, and 1.25 seals a year on the natural gas compressor (taking the
# paper's period to be a year). Every other figure is illustrative.
name: Urea plant
description: >-
  The compressors, the daily loss, the seal's price and its use on the natural gas
  compressor are from Ibrahim et al. (2015). Every other figure is illustrative.
currency: RM
horizon: 10 years
warmup: 2 years
replications: 400

costs:
  carrying_rate: 20% / year     # illustrative

part_defaults:                  # illustrative: an empty shelf means air freight
  when_out: expedite
  expedite: {lead_time: {dist: lognormal, mean: 6 days, sd: 2 days}, premium: 50%}

parts:
  dry-gas-seal: {unit_cost: 50000, lead_time: 5 months}
  bearing: {unit_cost: 18000, lead_time: 3 months}       # illustrative
  governor-valve: {unit_cost: 35000, lead_time: 4 months} # illustrative
  rotor:                                                  # illustrative
    unit_cost: 2400000
    repair: {tat: 7 months, cost: 300000}
    expedite: {lead_time: {dist: lognormal, mean: 40 days, sd: 10 days}}

equipment:
  plant:
    downtime_cost: 2688000 / day   # 2,100 t a day at USD 400, RM 3.2 to the dollar
    components:                 # lives and times are illustrative but for the first
      # The natural gas compressor stops the plant.
      - {part: dry-gas-seal, mtbur: 0.8 years, replace_time: 12 hours}
      - {part: bearing, mtbur: 4 years, replace_time: 8 hours}
      - {part: governor-valve, mtbur: 5 years, replace_time: 4 hours}
      # One failure in 25 years says little, so each replication draws its own rate.
      - {part: rotor, mtbur: {failures: 1, exposure: 25 years}, replace_time: 3 days}
      # The process air compressor stops the plant.
      - {part: dry-gas-seal, mtbur: 3 years, replace_time: 12 hours}
      - {part: bearing, mtbur: 4 years, replace_time: 8 hours}
      # The carbon dioxide compressor stops the plant.
      - {part: dry-gas-seal, mtbur: 2 years, replace_time: 12 hours}
      - {part: bearing, mtbur: 4 years, replace_time: 8 hours}
      # The synthesis gas compressor slows it.
      - {part: dry-gas-seal, mtbur: 2 years, replace_time: 12 hours, slows: 40%}
      - {part: bearing, mtbur: 4 years, replace_time: 8 hours, slows: 40%}
      # The ammonia refrigeration compressor slows it.
      - {part: dry-gas-seal, mtbur: 3 years, replace_time: 12 hours, slows: 25%}
      - {part: bearing, mtbur: 4 years, replace_time: 8 hours, slows: 25%}

policies:
  two-of-each:
    type: base_stock
    level: 2
    parts: {rotor: {level: 0}}
  more-seals:
    type: base_stock
    level: 3
    parts: {dry-gas-seal: {level: 7}, rotor: {level: 0}}
  and-a-rotor:
    type: base_stock
    level: 3
    parts: {dry-gas-seal: {level: 7}, rotor: {level: 1}}
