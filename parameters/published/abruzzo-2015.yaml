# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: abruzzo-2015
made_up: true
country: IT
currency: EUR
cut_off_date: '2018-04-30'
legal_maturity: '2043-04-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 2%
  original_ltv: 61.0%
  seasoning_years: 8
  remaining_years: 15
  rate_type: {FXRL: 20%, FLIF: 80%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: -0.3000%}
notes:
- {name: A, balance: 73.0000%, margin: 0.7000%}
- {name: Z, balance: 27.0000%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 2.5000%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
  - {top_up: general}
  - {clear_pdl: A}
  - {clear_pdl: Z}
  - {redeem: A}
  - {residual: seller}
  principal:
  - {redeem: A}
  - {redeem: Z}
  - {residual: seller}
dbrs: {base_default_rate: 8.2000%, parameters_from: PT, base_lgd: 10.9%}

published:
  agency: DBRS
  date: 2018-08-10
  source:
    - https://dbrs.morningstar.com/research/331388/dbrs-upgrades-rating-of-class-a-notes-issued-by-abruzzo-2015-rmbs-srl
  ratings: {A: AA (high)}
  figures:
    base case PD: 8.2%
    base case LGD: 10.9%
    class A: CE 27.0%
  main_guess: {key: pool.rate, range: [0.5%, 3.5%]}
