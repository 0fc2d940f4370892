# A made-up deal, as it stood at closing. deal.yaml is the same deal three years on. Its loans are invented.
format: 1
name: UK seasoned example at closing
description: The starting point that the seasoned example is reviewed against.
made_up: true
country: GB
currency: GBP
cut_off_date: 2023-09-30
legal_maturity: 2068-09-30
payment_frequency: quarterly
day_count: ACT/365
tape: closing_loans.csv
rates: {index: SONIA, level: 3.75%}

notes:
  - {name: A, balance: 91%, margin: 0.6%}
  - {name: B, balance: 4%, margin: 1.2%, deferrable: true}
  - {name: C, balance: 3%, margin: 2%, deferrable: true}
  - {name: Z, balance: 2%, coupon: 0%, deferrable: true, rated: false}
fees:
  - {name: senior, rate: 0.2%, minimum: 60000}
reserves:
  - {name: general, balance: 1.5%}
swaps:
  - {name: hedge, pay_fixed: 3.6%, notional: fixed_rate_loans}
triggers:
  - {name: defaults, measure: cumulative_defaults, above: 2%}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, principal]}
    - {swap: hedge, shortfall_from: [general, principal]}
    - {interest: A, shortfall_from: [general, principal]}
    - top_up: general
    - clear_pdl: A
    - interest: B
    - clear_pdl: B
    - interest: C
    - clear_pdl: C
    - clear_pdl: Z
    - residual: seller
  principal:
    - {redeem: [A, B, C], unless: defaults}
    - redeem: A
    - interest: B
    - redeem: B
    - interest: C
    - redeem: C
    - redeem: Z
    - residual: seller

scope:
  base_default_rate: 3%
  base_recovery_rate: 70%
  prepayment_rate: 10%
creditreform:
  annual_default_rate: 0.45%
  prepayment_rate: 10%
  house_price_declines: {AAA: 45%, BBB: 30%, B: 15%}
