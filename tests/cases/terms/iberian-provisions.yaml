# Defaults are provided for in stages. Notes are pro rata, and the reserve shrinks, while net defaults are low.
format: 1
name: iberian-provisions
made_up: true
country: PT
currency: EUR
cut_off_date: 2026-09-30
tape: loans.csv
legal_maturity: 2045-09-30
payment_frequency: quarterly
day_count: ACT/360
rates: {index: Euribor 3M, level: 2.2%}

notes:
  - {name: A, balance: 86%, margin: 0.3%}
  - {name: B, balance: 8%, margin: 0.6%, deferrable: true}
  - {name: C, balance: 6%, margin: 1.4%, deferrable: true}
fees:
  - {name: senior, rate: 0.15%, minimum: 4000}
reserves:
  - {name: cash, balance: 2.6%, target: {share: 2.5%, of: pool, floor: 0.8%, hold_when: [net]}}
triggers:
  - {name: net, measure: net_defaults, above: {2027-06-30: 1.5%, 2028-05-01: 2.5%, 2029-09-30: 13%}, curable: true}

waterfall:
  pdl_records: {12: 30%, 24: 60%, 36: 100%}
  revenue:
    - {fees: senior, shortfall_from: cash}
    - {interest: A, shortfall_from: cash}
    - clear_pdl: A
    - {interest: B, shortfall_from: cash}
    - clear_pdl: B
    - interest: C
    - top_up: cash
    - clear_pdl: C
    - residual: seller
  principal:
    - {redeem: [A, B, C], unless: net}
    - redeem: A
    - redeem: B
    - redeem: C
    - residual: seller
