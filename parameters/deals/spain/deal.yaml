# A made-up deal. Its loans are invented.
format: 1
name: Spanish example
description: One priority of payments, with defaults provided for in stages, a capped step-up and a reserve that shrinks only while the pool performs.
made_up: true
country: ES
currency: EUR
cut_off_date: 2026-09-30
closing_date: 2026-10-15
first_payment_date: 2027-02-28
payment_day: 28
collection_lag_months: 1
business_day: modified_following
legal_maturity: 2065-11-28
payment_frequency: quarterly
day_count: ACT/360
tape: loans.csv
rates: {index: Euribor 3M, level: 2.1%}

notes:
  - {name: A, balance: 89%, margin: 0.7%, step_up: {from: 2031-11-28, margin: 1.2%, cap: 5%}}
  - {name: B, balance: 6%, margin: 1.1%, step_up: {from: 2031-11-28, margin: 1.65%, cap: 5.5%}, deferrable: {when: defaults}}
  - {name: C, balance: 5%, coupon: 2%, deferrable: true, rated: false}
fees:
  - {name: management company, minimum: 40000}
  - {name: servicer, rate: 0.1%}
reserves:
  - {name: general, balance: 2%, target: {share: 2%, of: pool, floor: 0.5%, hold_when: [net defaults, reserve drawn]}}
triggers:
  - {name: defaults, measure: cumulative_defaults, above: {2027-02-28: 4%, 2028-11-28: 7%, 2030-11-28: 10%}}
  - {name: net defaults, measure: net_defaults, above: {2027-02-28: 1%, 2028-11-28: 2%, 2030-11-28: 3%}, curable: true}
  - {name: reserve drawn, measure: reserve_level, reserve: general, below: 100%, curable: true}
  - {name: turbo, measure: date, from: 2031-11-28}
calls:
  - {name: step-up, from: 2031-11-28}
  - {name: clean-up, pool_factor_below: 10%}

waterfall:
  pdl_records: {0: 25%, 12: 50%, 24: 75%, 36: 100%}
  combined:
    - {fees: management company, shortfall_from: general}
    - {pari_passu: [fees: servicer, interest: A], shortfall_from: general}
    - {interest: B, shortfall_from: general, unless: defaults}
    - top_up: general
    - {redeem: A, down_to: pool}
    - {redeem: A, when: [turbo, defaults]}
    - {interest: B, when: defaults}
    - {redeem: B, down_to: pool}
    - {redeem: B, when: [turbo, defaults]}
    - interest: C
    - {redeem: C, down_to: pool}
    - {redeem: C, when: [turbo, defaults]}
    - residual: seller

scope:
  parameters_from: GB  # the project has no Spanish addendum
  base_default_rate: 4%
  base_recovery_rate: 65%
  prepayment_rate: 6%
