# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: north-dock-1
made_up: true
country: GB
currency: GBP
cut_off_date: '2025-12-31'
legal_maturity: '2035-12-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 2900000000
  rate: 5.4%
  original_ltv: 60.0%
  seasoning_years: 2
  remaining_years: 4
  rate_type: {FLIF: 100%}
  amortisation: {BLLT: 100%}
  occupancy: {TLET: 30%, FOWN: 70%}
rates: {index: Index, level: 3.7500%}
notes:
- {name: A, balance: 72.5862%, margin: 1.0000%}
- {name: B, balance: 11.0345%, margin: 1.5000%, deferrable: true}
- {name: Z, balance: 16.3793%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 0.0001%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [line, principal]
  - interest: A
    shortfall_from: [line, principal]
  - {repay: line}
  - {top_up: general}
  - {clear_pdl: A}
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - {clear_pdl: Z}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {redeem: Z}
  - {residual: seller}
liquidity_facilities:
- {name: line, limit: 58000000.0, margin: 1%}
scope: {base_default_rate: 4%, base_recovery_rate: 75%}

published:
  agency: Scope
  date: 2026-01-16
  source:
    - https://www.scoperatings.com/ratings-and-research/rating/EN/179866
  ratings: {A: AAA, B: AA}
  figures:
    pool: 2900 million
    liquidity facility: 58 million
    class A: 2105 million, CE 27.4%
    class B: 320 million, CE 16.4%
  main_guess: {key: scope.base_default_rate, range: [1%, 10%]}
