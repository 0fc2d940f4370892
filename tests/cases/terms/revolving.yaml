# A revolving period that a trigger ends, on the deal's own calendar.
format: 1
name: revolving
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-11-20
payment_frequency: quarterly
day_count: ACT/360
rates: {index: SONIA, level: 4%}

notes:
  - {name: A, balance: 85%, margin: 0.8%}
  - {name: B, balance: 10%, margin: 2%, deferrable: true}
  - {name: Z, balance: 5%, coupon: 0%, rated: false}
fees:
  - {name: senior, rate: 0.2%, minimum: 6000}
reserves:
  - {name: general, balance: 1%, target: {share: 1.1%, of: [A, B], floor: 0.3%}}
closing_date: 2026-10-22
first_payment_date: 2027-02-20
collection_lag_months: 1
business_day: modified_following
holidays: [2027-08-20]
swaps:
  - {name: hedge, pay_fixed: 3.6%, notional: fixed_rate_loans}
triggers:
  - {name: bad, measure: cumulative_defaults, above: 2.5%}
revolving: {until: 2028-09-30, early_amortisation: [bad]}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, principal]}
    - {swap: hedge, shortfall_from: [general, principal]}
    - {interest: A, shortfall_from: [general, principal]}
    - clear_pdl: A
    - {interest: B, shortfall_from: general}
    - clear_pdl: B
    - top_up: general
    - clear_pdl: Z
    - residual: seller
  principal: [reinvest: pool, redeem: A, interest: B, redeem: B, redeem: Z, residual: seller]
