# A made-up deal with no loan tape. Its investor report and every figure here are invented.
format: 1
name: UK example with no tape
description: A prime pool that is known only from its investor report, under sequential notes and a swap.
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
legal_maturity: 2066-09-30
payment_frequency: quarterly
day_count: ACT/365
rates: {index: SONIA, level: 3.75%}

pool:
  balance: 409642235.06
  loans: 2400
  borrowers: 2156
  rate: 4.65%
  original_ltv: 72.0%
  seasoning_years: 3.25
  remaining_years: 23.7
  years_to_reset: 2.4
  reversion_margin: 2.25%
  strats: investor_report.csv
  tables: {Current balance: unused}

notes:
  - {name: A, balance: 90%, margin: 0.55%}
  - {name: B, balance: 5%, margin: 1.2%, deferrable: true}
  - {name: C, balance: 3%, margin: 1.9%, deferrable: true}
  - {name: Z, balance: 2%, coupon: 0%, deferrable: true, rated: false}
fees:
  - {name: senior, rate: 0.15%, minimum: 60000}
reserves:
  - {name: general, balance: 1.75%}
swaps:
  - {name: hedge, pay_fixed: 3.6%, notional: fixed_rate_loans}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, principal]}
    - {swap: hedge, shortfall_from: [general, principal]}
    - {interest: A, shortfall_from: [general, principal]}
    - clear_pdl: A
    - {interest: B, shortfall_from: general}
    - top_up: general
    - clear_pdl: B
    - interest: C
    - clear_pdl: C
    - clear_pdl: Z
    - residual: seller
  principal:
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
