format: 1
edition: DBRS Morningstar, Portuguese Residential Mortgage Addendum (September 2023)

ltv_multiples:
  value: {40%: 0.60, 50%: 0.80, 60%: 1.00, 70%: 1.30, 80%: 1.65, 90%: 2.10, 95%: 2.35, 100%: 2.65, 105%: 3.00}
  source: &appendix DBRS, Portuguese Residential Mortgage Addendum (September 2023), Loan-Level Risk Adjustments
  status: published
  meaning: PD multiple by LTV, flat beyond the ends
purpose_multiple:
  value: 1.25
  source: *appendix
  status: published
  meaning: PD multiple for debt consolidation or equity release
interest_only_multiple:
  value: 1.35
  source: *appendix
  status: published
  meaning: PD multiple for a loan with a part that is repaid only at maturity
long_term_multiple:
  value: 1.20
  source: *appendix
  status: published
  meaning: PD multiple for a long repayment loan
long_term_months:
  value: 300
  source: *appendix
  status: published
  meaning: The original term above which a loan is long
second_lien_multiple:
  value: 1.50
  source: *appendix
  status: published
  meaning: PD multiple for a loan that does not rank first
layering_ltvs:
  value: {income: 95%, arrears: 90%, both: 90%}
  source: *appendix
  status: published
  meaning: The LTV from which unverified or stretched income, past arrears, or both, count as layered risk
layering_multiples:
  value: {income: 1.35, arrears: 1.75, both: 1.85}
  source: *appendix
  status: published
  meaning: PD multiple for each kind of layered risk
band_multiples:
  value: {A: 1.00, B: 1.00, C: 2.00, D: 4.00, E: 8.00}
  source: *appendix
  status: published
  meaning: PD multiple by credit risk band
self_certified_employed_multiple:
  value: 1.75
  source: *appendix
  status: published
  meaning: PD multiple for an employee whose income was not verified
self_certified_self_employed_multiple:
  value: 1.35
  source: *appendix
  status: published
  meaning: PD multiple for a self-employed borrower whose income was not verified
self_employed_multiple:
  value: 1.15
  source: *appendix
  status: published
  meaning: PD multiple for a self-employed borrower whose income was verified
high_lti_multiple:
  value: 1.25
  source: *appendix
  status: published
  meaning: PD multiple for a high loan-to-income ratio
high_lti:
  value: 3.5
  source: *appendix
  status: published
  meaning: The loan-to-income ratio above which it is high
single_income_multiple:
  value: 1.25
  source: *appendix
  status: published
  meaning: PD multiple for a loan that rests on one income

market_value_declines:
  value:
    AAA: 55.30%
    AA (high): 50.06%
    AA: 49.21%
    AA (low): 48.57%
    A (high): 47.53%
    A: 46.79%
    A (low): 46.14%
    BBB (high): 44.70%
    BBB: 43.06%
    BBB (low): 40.91%
    BB (high): 40.07%
    BB: 38.43%
    BB (low): 37.09%
    B (high): 35.64%
    B: 35.00%
  source: DBRS, Portuguese Residential Mortgage Addendum (September 2023), Typical Market Value Declines
  status: published
  meaning: Fall from a property's value to its forced sale price, by rating
fixed_cost:
  value: 2500
  source: DBRS, Portuguese Residential Mortgage Addendum (September 2023), Costs of Foreclosure
  status: published
  meaning: Cost of foreclosing on one property, in euros
variable_cost:
  value: 3%
  source: DBRS, Portuguese Residential Mortgage Addendum (September 2023), Costs of Foreclosure
  status: published
  meaning: Further cost, as a share of the sale price
recovery_lag:
  value: 36
  source: DBRS, Portuguese Residential Mortgage Addendum (September 2023), Foreclosure Timing
  status: published
  meaning: Months from default to recovery (DBRS gives this as a minimum)
