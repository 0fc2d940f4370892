format: 1
edition: DBRS Morningstar, French Residential Mortgage Addendum (September 2023)

ltv_multiples:
  value: {40%: 0.60, 50%: 0.80, 60%: 1.00, 70%: 1.30, 80%: 1.65, 90%: 2.10, 95%: 2.35, 100%: 2.65, 105%: 3.00}
  source: &appendix DBRS, French Residential Mortgage Addendum (September 2023), Loan-Level Risk Adjustments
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
    AA (high): 49.70%
    AA: 48.50%
    AA (low): 47.50%
    A (high): 46.10%
    A: 45.00%
    A (low): 44.00%
    BBB (high): 42.20%
    BBB: 40.20%
    BBB (low): 37.70%
    BB (high): 36.50%
    BB: 34.50%
    BB (low): 32.80%
    B (high): 31.00%
    B: 30.00%
  source: DBRS, French Residential Mortgage Addendum (September 2023), Typical Market Value Declines
  status: published
  meaning: Fall from a property's value to its forced sale price, by rating
fixed_cost:
  value: 2500
  source: The French addendum leaves this to each lender's data. The figure is Portugal's
  status: assumed
  meaning: Cost of foreclosing on one property, in euros
  range: [1500, 7500]
variable_cost:
  value: 3%
  source: The French addendum leaves this to each lender's data. The figure is Portugal's
  status: assumed
  meaning: Further cost, as a share of the sale price
  range: [2%, 8%]
recovery_lag:
  value: 36
  source: The French addendum leaves this to each lender's data. The figure is Portugal's
  status: assumed
  meaning: Months from default to recovery
  range: [24, 48]
