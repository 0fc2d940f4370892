# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: atlantes-2
made_up: true
country: PT
currency: EUR
cut_off_date: '2014-12-31'
legal_maturity: '2051-12-31'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 1.4%
  original_ltv: 70.3%
  seasoning_years: 9
  remaining_years: 24
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: 0.1000%}
notes:
- {name: A, balance: 89.0400%, margin: 0.3300%}
- {name: Z, balance: 10.9600%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 6.0000%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - clear_pdl: A
    shortfall_from: [general]
  - {clear_pdl: Z}
  - {top_up: general}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {redeem: Z}
  - {residual: seller}
dbrs: {base_default_rate: 7.3600%, base_lgd: 20%}

published:
  agency: DBRS
  date: 2015-03-18
  source:
    - https://dbrs.morningstar.com/research/277875/dbrs-downgrades-rating-on-atlantes-mortgage-n-2
  ratings: {A: AA (low)}
  figures:
    base case PD: 7.36%
    class A: CE 16.96%
  main_guess: {key: dbrs.base_lgd, range: [10%, 45%]}
  remarks: >-
    DBRS gave the swap no credit, and the note failed at AA. No base case LGD was published.
