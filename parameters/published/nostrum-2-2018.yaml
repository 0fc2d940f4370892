# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: nostrum-2-2018
made_up: true
country: PT
currency: EUR
cut_off_date: '2018-02-28'
legal_maturity: '2056-02-28'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 0.9%
  original_ltv: 83.9%
  seasoning_years: 11
  remaining_years: 25
  rate_type: {FLIF: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: -0.3000%}
notes:
- {name: A, balance: 63.1000%, margin: 0.2000%}
- {name: Z, balance: 36.9000%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 2.2000%}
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
dbrs: {base_default_rate: 12.8000%, base_lgd: 31.5%}

published:
  agency: DBRS
  date: 2018-04-06
  source:
    - https://dbrs.morningstar.com/research/325246/dbrs-confirms-rating-on-nostrum-mortgages-no-2
  ratings: {A: AA}
  figures:
    base case PD: 12.8%
    base case LGD: 31.5%
    reserve: 80.2 million
    class A: CE 39.1%
  main_guess: {key: pool.rate, range: [0.1%, 2.4%]}
