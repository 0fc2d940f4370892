# Guessed, but for the figures under `published`, which are from the agency's announcements.
format: 1
name: ca-habitat-2017
made_up: true
country: FR
currency: EUR
cut_off_date: '2017-11-30'
legal_maturity: '2043-11-30'
payment_frequency: quarterly
day_count: 30/360
pool:
  balance: 100000000
  rate: 2.4%
  original_ltv: 75.3%
  seasoning_years: 4
  remaining_years: 16
  rate_type: {FXRL: 100%}
  amortisation: {FRXX: 100%}
  occupancy: {FOWN: 100%}
rates: {index: Index, level: -0.3000%}
notes:
- {name: A, balance: 85.9000%, margin: 0.4000%}
- {name: Z, balance: 14.1000%, coupon: 0%, deferrable: true, rated: false}
fees:
- {name: senior, rate: 0.2000%}
reserves:
- {name: general, balance: 1.0000%}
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
- {name: hedge, pay_fixed: 0.5000%, notional: fixed_rate_loans}
dbrs: {base_default_rate: 1.9000%, base_lgd: 19.8%}

published:
  agency: DBRS
  source:
    - https://dbrs.morningstar.com/research/322994/dbrs-confirms-class-a-notes-issued-by-fct-credit-agricole-habitat-2017
    - https://prod.dbrs.com/research/305207/dbrs-assigns-provisional-rating-to-fct-credit-agricole-habitat-2017
  ratings: {A: AAA}
  figures:
    figures as of: 2017-12
    base case PD: 1.9%
    base case LGD: 19.8%
    liquidity reserve: 1%
    legal maturity: 2052-06
    credit enhancement at closing: 11.8%
    class A: CE 14.1%
  main_guess: {key: pool.rate, range: [0.9%, 3.9%]}
