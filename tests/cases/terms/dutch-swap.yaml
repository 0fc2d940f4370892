# The swap takes the pool's interest less senior fees, and gives the notes' interest and a spread.
format: 1
name: dutch-swap
made_up: true
country: NL
currency: EUR
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: Euribor 3M, curve: curve.csv}

notes:
  - {name: A, balance: 94%, margin: 0.42%, step_up: {from: 2029-09-30, margin: 0.84%}}
  - {name: B, balance: 6%, coupon: 0%, rated: false}
fees:
  - {name: issuer, minimum: 24000}
  - {name: servicer, rate: 0.15%}
  - {name: other, rate: 0.05%}
reserves:
  - {name: general, balance: 1%}
swaps:
  - {name: hedge, guaranteed_spread: 0.5%, notional: {notes: [A, B]}, covers: [issuer, servicer]}

waterfall:
  pdl_records: losses
  revenue:
    - {fees: [issuer, servicer], shortfall_from: general}
    - {swap: hedge, shortfall_from: general}
    - {interest: A, shortfall_from: general}
    - clear_pdl: A
    - top_up: general
    - clear_pdl: B
    - fees: other
    - residual: seller
  principal: [redeem: A, redeem: B, residual: seller]
