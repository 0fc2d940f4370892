# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: cfhl-2-2015
made_up: true
country: FR
currency: EUR
cut_off_date: '2015-01-31'
legal_maturity: '2045-01-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 3.58%
  original_ltv: 71.9%
  seasoning_years: 2.8
  remaining_years: 19
  rate_type: {FXRL: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 0.0500%}
notes:
- {name: A, balance: 86.4127%, margin: 0.4000%}
- {name: B, balance: 5.1761%, margin: 1.0000%, deferrable: true}
- {name: C, balance: 2.3364%, margin: 1.5000%, deferrable: true}
- {name: D, balance: 1.9410%, margin: 2.0000%, deferrable: true}
- {name: E, balance: 1.9770%, margin: 3.0000%, deferrable: true}
- {name: Z, balance: 2.1567%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 0.5000%}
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
  - interest: B
    shortfall_from: [general]
  - {clear_pdl: B}
  - interest: C
    shortfall_from: [general]
  - {clear_pdl: C}
  - interest: D
    shortfall_from: [general]
  - {clear_pdl: D}
  - interest: E
    shortfall_from: [general]
  - {clear_pdl: E}
  - {clear_pdl: Z}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {interest: B}
  - {redeem: B}
  - {interest: C}
  - {redeem: C}
  - {interest: D}
  - {redeem: D}
  - {interest: E}
  - {redeem: E}
  - {redeem: Z}
  - {residual: seller}
swaps:
- {name: hedge, pay_fixed: 1.5000%, notional: fixed_rate_loans}
dbrs: {base_default_rate: 3.5300%, base_lgd: 16.84%}

published:
  agency: DBRS
  date: 2015-06-16
  source:
    - https://dbrs.morningstar.com/research/281040/dbrs-assigns-provisional-ratings-to-cfhl-2-2015
    - https://prod.dbrs.com/research/313658/dbrs-takes-rating-actions-on-cfhl-2-2015
  ratings: {A: AAA, B: AA, C: A, D: BBB, E: BB}
  figures:
    base case PD: 3.53%
    base case LGD: 16.84%
    loans: 14753
    seasoning: 2.8 years
    LTV: 75.1%
    loans' rate: 3.58%
    fixed-rate loans: 100%
    class A1: 787 million
    class A2-A: 415 million
    class B: 72 million
    class C: 32.5 million
    class D: 27 million
    class E: 27.5 million
  main_guess: {key: swaps.hedge.pay_fixed, range: [0.5%, 3.25%]}
  remarks: >-
    Classes A1 and A2-A, both AAA, are one note A here. The base case is from the second source, of July 2017.
