# A made-up deal. Its loans and its parties are invented.
format: 1
name: UK buy-to-let example
description: Interest-only landlord loans, with a swap, a step-up, a liquidity facility and a post-enforcement waterfall.
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
closing_date: 2026-10-22
first_payment_date: 2027-02-20
collection_lag_months: 1
business_day: modified_following
legal_maturity: 2071-11-20
payment_frequency: quarterly
day_count: ACT/365
tape: loans.csv
rates: {index: SONIA, level: 3.75%}

notes:
  - {name: A, balance: 80%, margin: 0.85%, step_up: {from: 2031-11-20, margin: 1.275%}}
  - name: B
    balance: 9%
    margin: 1.3%
    step_up: {from: 2031-11-20, margin: 1.95%}
    deferrable: until_most_senior
  - name: C
    balance: 6%
    margin: 1.8%
    step_up: {from: 2031-11-20, margin: 2.7%, subordinated: true}
    deferrable: true
  - {name: Z, balance: 5%, coupon: 0%, deferrable: true, rated: false}
  - {name: X, balance: 1%, margin: 4%, deferrable: true}
fees:
  - {name: senior, rate: 0.2%, minimum: 80000}
reserves:
  - {name: general, balance: 1%}
liquidity_facilities:
  - {name: liquidity, limit: {share: 1.5%, of: [A, B]}, margin: 1.5%, commitment_fee: 0.4%}
cash_interest: {margin: -0.25%}
swaps:
  - {name: hedge, pay_fixed: 3.6%, notional: fixed_rate_loans}
triggers:
  - {name: B is senior, measure: most_senior, note: B}
  - {name: turbo, measure: date, from: 2031-11-20}
  - {name: default, measure: unpaid_interest, note: A}
calls:
  - {name: optional, from: 2031-11-20}
  - {name: clean-up, pool_factor_below: 10%}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, liquidity, principal]}
    - {swap: hedge, shortfall_from: [general, liquidity, principal]}
    - repay: liquidity
    - {interest: A, shortfall_from: [general, liquidity, principal]}
    - clear_pdl: A
    - {interest: B, shortfall_from: [general, liquidity, principal], when: B is senior}
    - {interest: B, shortfall_from: general, unless: B is senior}
    - clear_pdl: B
    - interest: C
    - clear_pdl: C
    - top_up: general
    - clear_pdl: Z
    - interest: X
    - redeem: X
    - step_up_interest: C
    - {redeem: A, when: turbo}
    - residual: certificates
  principal:
    - redeem: A
    - interest: B
    - redeem: B
    - interest: C
    - redeem: C
    - redeem: Z
    - residual: certificates
  post_enforcement:
    when: default
    steps:
      - fees: senior
      - swap: hedge
      - repay: liquidity
      - interest: A
      - redeem: A
      - interest: B
      - redeem: B
      - interest: C
      - redeem: C
      - interest: X
      - redeem: X
      - step_up_interest: C
      - redeem: Z
      - residual: certificates

counterparties:
  - {name: Made-up Swap Bank, role: Swap provider, rating: A+, materiality: material, mitigants: Posts collateral below A and is replaced below BBB}
  - {name: Made-up Account Bank, role: Account bank, rating: A, materiality: material, mitigants: Replaced below A-}
  - {name: Made-up Loan Services, role: Servicer, materiality: immaterial, mitigants: Daily sweeps and a back-up servicer}

scope:
  base_default_rate: 4.5%
  base_recovery_rate: 68%
