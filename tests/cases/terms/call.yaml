# A swap on the fixed-rate loans, and a call that heavy losses put out of reach.
format: 1
name: call
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: SONIA, curve: curve.csv}

notes:
  - {name: A, balance: 85%, margin: 0.8%}
  - {name: B, balance: 10%, margin: 2%, deferrable: true}
  - {name: Z, balance: 5%, coupon: 0%, rated: false}
fees:
  - {name: senior, rate: 0.2%, minimum: 6000}
reserves:
  - {name: general, balance: 1%, target: {share: 1.1%, of: [A, B], floor: 0.3%}}
swaps:
  - {name: hedge, pay_fixed: 3.6%, notional: fixed_rate_loans}
calls:
  - {name: optional, from: 2029-09-30, price: 101%}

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
  principal: [redeem: A, interest: B, redeem: B, redeem: Z, residual: seller]
