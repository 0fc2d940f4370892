# A's cap and floor change at its step-up. B's interest is postponed while two triggers are both breached.
format: 1
name: iberian-step-up
made_up: true
country: ES
currency: EUR
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: Euribor 3M, curve: curve.csv}

notes:
  - {name: A, balance: 80%, margin: 0.7%, floor: 4%, cap: 6.5%, step_up: {from: 2028-06-30, margin: 1.2%, floor: 2.8%, cap: 3.7%}}
  - {name: B, balance: 12%, margin: 0.9%, deferrable: true}
  - {name: C, balance: 8%, coupon: 2%, deferrable: true, rated: false}
fees:
  - {name: senior, rate: 0.1%, minimum: 3000}
reserves:
  - {name: general, balance: 2%, target: {share: 2%, of: [A, B, C], floor: 0.25%}}
triggers:
  - {name: defaults, measure: cumulative_defaults, above: 6.4%}
  - {name: large, measure: pool_factor, above: 35%, curable: true}
  - {name: postponed, all_of: [defaults, large], curable: true}
  - {name: sequential, all_of: [defaults, large]}

waterfall:
  revenue:
    - {fees: senior, shortfall_from: [general, principal]}
    - {interest: A, shortfall_from: [general, principal]}
    - {interest: B, shortfall_from: [general, principal], unless: postponed}
    - top_up: general
    - clear_pdl: A
    - clear_pdl: B
    - clear_pdl: C
    - {interest: B, when: postponed}
    - interest: C
    - residual: seller
  principal:
    - {redeem: [A, B], unless: sequential}
    - redeem: A
    - redeem: B
    - redeem: C
    - residual: seller
