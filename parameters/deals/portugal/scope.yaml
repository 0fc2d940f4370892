# This deal's own country parameters for Scope's method. They are made up for the example: none is Scope's figure.
# The workbook has no Scope addendum for Portugal, so the report flags every one of them.
format: 1
edition: The deal's own, made-up country parameters for Portugal (not Scope's)

country_distressed_default_rate:
  value: 22%
  source: &own The deal's own figure, made up for the example
  status: assumed
  meaning: Lifetime default rate of a market-standard pool in a severe crisis
  range: [18%, 26%]
benchmark_ltv:
  value: 75%
  source: *own
  status: assumed
  meaning: Original LTV at which the LTV modifier is 1
  range: [70%, 80%]
benchmark_floating_share:
  value: 85%
  source: *own
  status: assumed
  meaning: The market's share of loans not fixed for life
  range: [75%, 95%]
ltv_sensitivity:
  value: 1.0
  source: *own
  status: assumed
  meaning: Slope of the log default rate in original LTV
  range: [0.8, 1.5]
seasoning_haircut:
  value: 35%
  source: *own
  status: assumed
  meaning: Greatest relief for the age of a fully amortising loan
  range: [25%, 45%]
seasoning_years:
  value: 10
  source: *own
  status: assumed
  meaning: Age at which that relief is reached
  range: [8, 12]
usage_modifier:
  value: 70%
  source: *own
  status: assumed
  meaning: Increase for buy-to-let or commercial use
  range: [50%, 100%]
floating_modifier:
  value: 50%
  source: *own
  status: assumed
  meaning: Increase for each unit of floating share above the benchmark
  range: [30%, 70%]
region_penalty:
  value: 25%
  source: *own
  status: assumed
  meaning: Increase in the default rate of a region's excess share
  range: [15%, 35%]
region_benchmarks:
  value: {Norte: 33%, Lisboa: 31%, Centro: 20%, Alentejo: 6%, Algarve: 5%, Madeira: 2.5%, Açores: 2.5%}
  source: *own
  status: assumed
  meaning: Each region's share of the market
  range:
    - {Norte: 35%, Lisboa: 27%, Centro: 22%, Alentejo: 7%, Algarve: 4%, Madeira: 2.5%, Açores: 2.5%}
    - {Norte: 29%, Lisboa: 39%, Centro: 16%, Alentejo: 5%, Algarve: 6%, Madeira: 2.5%, Açores: 2.5%}
recovery_haircut:
  value: 40%
  source: *own
  status: assumed
  meaning: Fall from the base to the distressed recovery rate
  range: [35%, 50%]
recovery_timing:
  value: [10%, 25%, 35%, 20%, 10%]
  source: *own
  status: assumed
  meaning: Share of recoveries in each year after default
  range: [[30%, 40%, 20%, 10%], [0%, 10%, 25%, 30%, 20%, 15%]]
front_loaded_years:
  value: [0, 4]
  source: *own
  status: assumed
  meaning: Years of higher defaults in front-loaded timing
  range: [[0, 3], [0, 6]]
back_loaded_years:
  value: [8, 14]
  source: *own
  status: assumed
  meaning: Years of higher defaults in back-loaded timing
  range: [[6, 12], [10, 16]]
low_cpr:
  value: 2%
  source: *own
  status: assumed
  meaning: Low prepayment rate
  range: [0%, 4%]
mid_cpr:
  value: 7%
  source: *own
  status: assumed
  meaning: Central prepayment rate
  range: [5%, 10%]
high_cpr:
  value: 15%
  source: *own
  status: assumed
  meaning: High prepayment rate
  range: [12%, 20%]
senior_fee_rate:
  value: 0.25%
  source: *own
  status: assumed
  meaning: Stressed senior costs, yearly, on the performing balance
  range: [0.2%, 0.4%]
senior_fee_minimum:
  value: 40000
  source: *own
  status: assumed
  meaning: Their yearly minimum
  range: [30000, 80000]
