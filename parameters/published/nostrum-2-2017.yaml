# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: nostrum-2-2017
made_up: true
country: PT
currency: EUR
cut_off_date: '2017-02-28'
legal_maturity: '2057-02-28'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 0.9%
  original_ltv: 83.5%
  seasoning_years: 10
  remaining_years: 26
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: -0.3000%}
notes:
- {name: A, balance: 65.8700%, margin: 0.2000%}
- {name: Z, balance: 34.1300%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 2.0000%}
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
dbrs: {base_default_rate: 14.0900%, base_lgd: 31.22%}

published:
  agency: DBRS
  date: 2017-04-07
  source:
    - https://prod.dbrs.com/research/308149/dbrs-confirms-rating-on-nostrum-mortgages-no-2
  ratings: {A: AA}
  figures:
    base case PD: 14.09%
    base case LGD: 31.22%
    reserve: 80.18 million
    class A: CE 36.13%
  main_guess: {key: pool.rate, range: [0.1%, 2.4%]}
