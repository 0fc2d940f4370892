# A liquidity reserve is funded from principal and goes back to it. The general reserve makes up the rest of a total.
format: 1
name: uk-reserves
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/365
rates: {index: SONIA, level: 3.5%}

notes:
  - {name: A, balance: 86%, margin: 0.6%}
  - {name: B, balance: 9%, margin: 1.6%, deferrable: true}
  - {name: Z, balance: 5%, coupon: 0%, rated: false}
fees:
  - {name: senior, rate: 0.2%, minimum: 6000}
reserves:
  - {name: liquidity, balance: 0, target: {share: 2%, of: [A], hold_when: [defaults]}, release_to: principal}
  - {name: general, balance: 0.5%, target: {share: 1.6%, of: [A, B], floor: 1.1%, less: liquidity}}
triggers:
  - {name: defaults, measure: cumulative_defaults, above: 12%}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, liquidity]}
    - {interest: A, shortfall_from: [general, liquidity]}
    - clear_pdl: A
    - {interest: B, shortfall_from: general}
    - top_up: general
    - clear_pdl: B
    - clear_pdl: Z
    - residual: certificates
  principal: [top_up: liquidity, redeem: A, interest: B, redeem: B, redeem: Z, residual: certificates]
