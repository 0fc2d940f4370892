# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: asti-4
made_up: true
country: IT
currency: EUR
cut_off_date: '2024-08-31'
legal_maturity: '2054-08-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 665000000
  rate: 5%
  original_ltv: 70.0%
  seasoning_years: 3
  remaining_years: 18.9
  rate_type: {FXRL: 57%, FLIF: 43%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 3.1000%}
notes:
- {name: A, balance: 82.9781%, margin: 0.9000%}
- {name: Z, balance: 17.0219%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 1.6500%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - swap: hedge
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - {top_up: general}
  - {clear_pdl: A}
  - {clear_pdl: Z}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {redeem: Z}
  - {residual: seller}
swaps:
- {name: hedge, pay_fixed: 3.1000%, notional: fixed_rate_loans}
scope: {parameters_from: GB, base_default_rate: 4%, base_recovery_rate: 65%, prepayment_rate: 5%}

published:
  agency: Scope
  source:
    - https://scoperatings.com/ratings-and-research/rating/EN/177985
  ratings: {A: AAA}
  figures:
    figures as of: 2024-08-31
    yield: 5.0%
    remaining term: 18.9 years
    fixed-rate loans: 57%
    gross excess spread: 1.0%
    reserve: 11.0 million
    class A1: 365.7 million, CE 17.0%
    class A2: 186.1 million, CE 17.0%
    class J: 113.195 million
  main_guess: {key: scope.base_default_rate, range: [1%, 10%]}
  remarks: >-
    Classes A1 and A2, both AAA, are one note A here. They share principal 45 to 55.
