# Unhedged. B and C pay no more than the pool's rate net of senior fees, and the excess is subordinated.
format: 1
name: uk-legacy
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/365
rates: {index: SONIA, curve: curve.csv}

notes:
  - {name: A, balance: 72%, margin: 0.85%}
  - {name: B, balance: 10%, margin: 1.5%, cap: net_wac, deferrable: true}
  - {name: C, balance: 8%, margin: 2.5%, cap: net_wac, deferrable: true, step_up: {from: 2029-09-30, margin: 3.5%}}
  - {name: Z, balance: 10%, coupon: 0%, rated: false}
fees:
  - {name: trustee, minimum: 9000}
  - {name: servicer, rate: 0.2%}
  - {name: junior, rate: 0.15%}

waterfall:
  pdl_records: losses
  revenue:
    - {fees: trustee, shortfall_from: principal}
    - {fees: servicer, shortfall_from: principal}
    - {interest: A, shortfall_from: principal}
    - clear_pdl: A
    - interest: B
    - clear_pdl: B
    - interest: C
    - clear_pdl: C
    - fees: junior
    - clear_pdl: Z
    - step_up_interest: B
    - step_up_interest: C
    - residual: certificates
  principal:
    - redeem: A
    - interest: B
    - redeem: B
    - interest: C
    - redeem: C
    - step_up_interest: B
    - step_up_interest: C
    - redeem: Z
    - residual: certificates
