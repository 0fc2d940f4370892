# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: bbva-21
made_up: true
country: ES
currency: EUR
cut_off_date: '2024-06-30'
legal_maturity: '2055-06-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 9579500000
  rate: 3.4%
  original_ltv: 80.0%
  seasoning_years: 13
  remaining_years: 19.8
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 2.5000%}
notes:
- {name: A, balance: 96.1167%, margin: 0.1500%}
- {name: B, balance: 3.8833%, margin: 0.2500%, deferrable: true}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 6.5000%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - clear_pdl: A
    shortfall_from: [general]
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - {top_up: general}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {residual: seller}
scope: {parameters_from: GB, base_default_rate: 4%, base_recovery_rate: 65%, prepayment_rate: 5%}

published:
  agency: Scope
  date: 2024-09-06
  source:
    - https://scoperatings.com/ratings-and-research/rating/EN/177684
    - https://scoperatings.com/ratings-and-research/instrument/611697
    - https://scoperatings.com/ratings-and-research/rating/EN/170595
  ratings: {A: AAA, B: BBB}
  figures:
    seasoning in 2022: 10.9 years
    remaining term in 2022: 22 years
    pool's WAL: 19.8 years
    class A: 9207.5 million, CE 10.4%
    class B: 372 million, CE 6.5%, margin 0.25%
  main_guess: {key: scope.base_default_rate, range: [1%, 10%]}
