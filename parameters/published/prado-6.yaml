# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: prado-6
made_up: true
country: ES
currency: EUR
cut_off_date: '2019-06-30'
legal_maturity: '2059-06-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 1.7%
  original_ltv: 76.3%
  seasoning_years: 6
  remaining_years: 26
  rate_type: {FXRL: 20%, FLIF: 80%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: -0.3000%}
notes:
- {name: A, balance: 83.2500%, margin: 0.4500%}
- {name: B, balance: 10.5000%, margin: 0.6000%, deferrable: true}
- {name: Z, balance: 6.2500%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 2.2500%}
waterfall:
  pdl_records: defaults
  revenue:
  - fees: senior
    shortfall_from: [general, principal]
  - interest: A
    shortfall_from: [general, principal]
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
dbrs: {base_default_rate: 7.1000%, parameters_from: PT, base_lgd: 25.5%}

published:
  agency: DBRS
  source:
    - https://dbrs.morningstar.com/research/347877/dbrs-takes-rating-actions-on-ft-rmbs-prado-vi
  ratings: {A: AAA, B: A}
  figures:
    figures as of: 2019-06
    base case PD: 7.1%
    base case LGD: 25.5%
    reserve: 2.25%
    reserve floor: 1.0%
    class A: CE 19.0%
    class B: CE 8.5%
  main_guess: {key: pool.rate, range: [0.2%, 3.2%]}
