# Scope's figures for the United Kingdom. Copy this file to start a country of your own.
format: 1
edition: Scope, RMBS Country Addendum United Kingdom (6 June 2024, a call for comments)

country_distressed_default_rate:
  value: 16%
  meaning: Lifetime default rate of a market-standard pool in a severe crisis
  source: Scope, UK addendum (June 2024), Distressed Default Rate
  status: published
benchmark_ltv:
  value: 75%
  meaning: Original LTV at which the LTV modifier is 1
  source: Scope, UK addendum (June 2024), Distressed Default Rate
  status: published
benchmark_floating_share:
  value: 100%
  meaning: The market's share of loans not fixed for life; at 100%, the interest modifier is always zero
  source: Scope, UK addendum (June 2024), Distressed Default Rate
  status: published
region_penalty:
  value: 30%
  meaning: Increase in the default rate of a region's excess share
  source: Scope, UK addendum (June 2024), Distressed Default Rate
  status: published
ltv_sensitivity:
  value: 0.94
  meaning: Slope of the log default rate in original LTV
  source: Scope, UK addendum (June 2024), Loan Modifiers
  status: published
seasoning_haircut:
  value: 40%
  meaning: Greatest relief for the age of a fully amortising loan
  source: Scope, UK addendum (June 2024), Loan Modifiers
  status: published
seasoning_years:
  value: 10
  meaning: Age at which that relief is reached
  source: Scope, UK addendum (June 2024), Loan Modifiers
  status: published
usage_modifier:
  value: 80%
  meaning: Increase for buy-to-let or commercial use
  source: Scope, UK addendum (June 2024), Loan Modifiers
  status: published
floating_modifier:
  value: 60%
  meaning: Increase for each unit of floating share above the benchmark
  source: Scope, UK addendum (June 2024), Loan Modifiers
  status: published
recovery_haircut:
  value: 40%
  meaning: Fall from the base to the distressed recovery rate
  source: Scope, UK addendum (June 2024), Recoveries
  status: published
recovery_timing:
  value: [60%, 15%, 15%, 10%]
  meaning: Share of recoveries in each year after default
  source: Scope, UK addendum (June 2024), Recoveries
  status: published
front_loaded_years:
  value: [0, 5]
  meaning: Years of higher defaults in front-loaded timing
  source: Scope, UK addendum (June 2024), Default timing
  status: published
back_loaded_years:
  value: [10, 15]
  meaning: Years of higher defaults in back-loaded timing
  source: Scope, UK addendum (June 2024), Default timing
  status: published
low_cpr:
  value: 3%
  meaning: Low prepayment rate
  source: Scope, UK addendum (June 2024), Prepayment
  status: published
mid_cpr:
  value: 15%
  meaning: Central prepayment rate
  source: Scope, UK addendum (June 2024), Prepayment
  status: published
high_cpr:
  value: 25%
  meaning: High prepayment rate
  source: Scope, UK addendum (June 2024), Prepayment
  status: published
senior_fee_rate:
  value: 0.3%
  meaning: Stressed senior costs, yearly, on the performing balance
  source: Scope, UK addendum (June 2024), Structural assumptions
  status: published
senior_fee_minimum:
  value: 100000
  meaning: Their yearly minimum, taken to be in the deal's currency
  source: Scope, UK addendum (June 2024), Structural assumptions
  status: published
region_benchmarks:
  value:
    North East: 4%
    North West: 11%
    Yorkshire and The Humber: 8%
    East Midlands: 7%
    West Midlands: 7.5%
    East of England: 9.5%
    London: 10%
    South East: 14%
    South West: 9%
    Wales: 4.5%
    Scotland: 12%
    Northern Ireland: 3.5%
  meaning: Each region's share of the market
  source: Scope, UK addendum (June 2024), Benchmark Regional Distribution
  status: published
