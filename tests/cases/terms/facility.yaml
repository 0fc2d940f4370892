# A liquidity facility that is drawn and repaid.
format: 1
name: facility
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
liquidity_facilities:
  - {name: line, limit: {share: 2%, of: [A]}, margin: 1.5%, commitment_fee: 0.4%}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, line, principal]}
    - {interest: A, shortfall_from: [general, line, principal]}
    - repay: line
    - clear_pdl: A
    - {interest: B, shortfall_from: general}
    - clear_pdl: B
    - top_up: general
    - clear_pdl: Z
    - residual: seller
  principal: [redeem: A, interest: B, redeem: B, redeem: Z, residual: seller]
