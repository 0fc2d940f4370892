# The inputs of the worked example in Scope's appendix III, as a deal file. worked_examples.py builds its 500 loans.
# The base cases are those of Scope's figure 3. The text has no notes, so this one is made up and bears on no example.
format: 1
name: Scope's worked example
made_up: true
country: GB
currency: GBP
cut_off_date: 2026-09-30
legal_maturity: 2056-09-30
payment_frequency: annual
day_count: 30/360

notes:
  - {name: A, balance: 85%, coupon: 4%}
waterfall:
  revenue: [interest: A, clear_pdl: A, residual: seller]
  principal: [redeem: A, residual: seller]

scope:
  base_default_rate: 3.5%
  base_recovery_rate: 65%
  origination_adjustment: 10%
  overrides:
    country_distressed_default_rate: 20%
    benchmark_ltv: 75%
    benchmark_floating_share: 30%
    ltv_sensitivity: 0.9
    seasoning_haircut: 50% # 5% a year
    seasoning_years: 10
    usage_modifier: 80%
    floating_modifier: 60%
