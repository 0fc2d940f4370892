# What DBRS's master methodology sets for every country, and what we assume where it gives no figure.
format: 1
edition: DBRS Morningstar, Master European RMBS Rating Methodology and Jurisdictional Addenda (September 2023, withdrawn on 29 May 2024 in favour of European RMBS Insight)

# Two-year PD
ltv_lookup:
  value: linear
  source: The addenda list points, and do not say what lies between them
  status: assumed
  meaning: How the LTV table is read between its points; linear, or the previous or next point
  range: [previous, next]
lti_debt:
  value: borrower
  source: The text speaks of the loan's balance. We pool a borrower's loans, as for LTV and LGD
  status: assumed
  meaning: The debt in the loan-to-income ratio; the borrower's or the loan's
  range: [loan, borrower]
layering_rule:
  value: highest
  source: The addenda do not say how layering lines combine
  status: assumed
  meaning: Whether a loan takes the highest layering line that applies, or the product of them
  range: [highest, product]
band_days:
  value: {C: 30, D: 60, E: 90}
  source: The text names arrears as a test of the band, and gives no thresholds
  status: assumed
  meaning: Days in arrears from which a loan is in each credit risk band
  range: [{C: 60, D: 90, E: 120}, {C: 1, D: 30, E: 60}]
impaired_band:
  value: C
  source: The text names past impairment as a test of the band, and gives no rule
  status: assumed
  meaning: The best band that a credit-impaired borrower can be in
  range: [B, D]
prior_arrears_band:
  value: C
  source: The layering rows say "Prior DQ" and do not define it
  status: assumed
  meaning: The band from which a loan counts as having been delinquent
  range: [D, B]
buy_to_let_multiple:
  value: 2.0
  source: &no_figure Named in the text with no figure
  status: assumed
  meaning: PD multiple for a let property, in place of those for employment and income
  range: [1.5, 2.5]
payment_shock_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple for a rate that is fixed or discounted for now, and then resets
  range: [1.0, 1.25]
subsidised_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple for a loan with public support
  range: [1.0, 1.5]
flexible_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple for a loan that can be drawn further
  range: [1.0, 1.25]
foreign_national_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple for a foreign borrower, read from the tape as one who is not resident
  range: [1.0, 2.0]
concentration_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple on the whole pool for its concentrations
  range: [1.0, 1.1]
audit_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple on the whole pool for exceptions in the audit of the tape
  range: [1.0, 1.1]
originator_multiple:
  value: 1.0
  source: *no_figure
  status: assumed
  meaning: PD multiple on the whole pool from the review of the originator and servicer
  range: [0.9, 1.25]

# Lifetime PD and its distribution
default_curve:
  value: {24: 25%, 30: 37.5%, 36: 50%, 42: 60%, 48: 70%, 60: 80%, 72: 87.5%, 84: 92.5%, 96: 97.5%, 120: 100%}
  source: Exhibit 1 is a picture. Only the 37.5% from month 30 is published (The Base-Case Lifetime PD Estimate)
  status: assumed
  meaning: Share of lifetime defaults that has happened, from each month since origination
  range:
    - {24: 30%, 30: 37.5%, 36: 55%, 42: 67.5%, 48: 77.5%, 60: 87.5%, 72: 92.5%, 84: 97.5%, 96: 100%, 120: 100%}
    - {24: 22.5%, 30: 37.5%, 36: 45%, 42: 52.5%, 48: 60%, 60: 70%, 72: 80%, 84: 87.5%, 96: 92.5%, 120: 100%}
default_rate_floor:
  value: 1%
  source: &footnote DBRS, Master European RMBS Methodology (September 2023), Portfolio Default Rate Distribution, footnote 2
  status: published
  meaning: The lowest base-case default rate
scaling_below:
  value: 2%
  source: *footnote
  status: published
  meaning: A base case under this is scaled up
scaling_form:
  value: linear
  source: The footnote names a scaling factor and gives no formula
  status: assumed
  meaning: A linear rise from the floor up to that level, or floor_only
  range: [floor_only, linear]
correlation_points:
  value: {2%: 25%, 8%: 10%}
  source: &distribution DBRS, Master European RMBS Methodology (September 2023), Portfolio Default Rate Distribution
  status: published
  meaning: Correlation by base-case default rate
correlation_lookup:
  value: linear
  source: The text gives the two ends, and says only that correlation falls between them
  status: assumed
  meaning: How correlation is read between its points; linear, or the previous or next point
  range: [next, previous]
horizon:
  value: pool_wal
  source: The text does not say which year of the idealised table is read
  status: assumed
  meaning: Years at which the scale is read; pool_wal is the pool's average life at mid_cpr, with no defaults
  range: [5, 10]
granular_loans:
  value: 1000
  source: *distribution
  status: published
  meaning: The number of loans above which a pool counts as large

# Loss given default
valuation_haircuts:
  value: {FIEI: 0%, FOEI: 2.5%, DRVB: 5%, AUVM: 10%, DKTP: 10%, IDXD: 10%, MAEA: 10%, TXAT: 15%, OTHR: 15%}
  source: DBRS takes a full inspection as it stands, and sets the other haircuts deal by deal
  status: assumed
  meaning: Cut in a property's value, by valuation method (RREC18)
  range:
    - {FIEI: 0%, FOEI: 0%, DRVB: 2.5%, AUVM: 5%, DKTP: 5%, IDXD: 5%, MAEA: 5%, TXAT: 5%, OTHR: 5%}
    - {FIEI: 0%, FOEI: 5%, DRVB: 10%, AUVM: 20%, DKTP: 20%, IDXD: 20%, MAEA: 20%, TXAT: 25%, OTHR: 25%}
unknown_valuation_haircut:
  value: 0%
  source: The text does not cover a tape that leaves the method out
  status: assumed
  meaning: Cut in a property's value where the tape gives no valuation method
  range: [0%, 10%]

# Cash flows
least_recovery_lags:
  value: {PT: 36}
  source: DBRS, Portuguese Residential Mortgage Addendum (September 2023), Foreclosure Timing
  status: published
  meaning: By country, the months of recovery lag under which a deal draws a warning
slow_cpr:
  value: 5%
  source: &speeds DBRS, Master European RMBS Methodology (September 2023), Prepayment Speeds
  status: published
  meaning: Yearly prepayment rate in the slow scenarios
mid_cpr:
  value: 10%
  source: The text gives only the ends of the range
  status: assumed
  meaning: Yearly prepayment rate in the middle scenarios, and for the horizon
  range: [7.5%, 12.5%]
fast_cpr:
  value: 20%
  source: *speeds
  status: published
  meaning: Yearly prepayment rate in the fast scenarios
front_timing:
  value: [20%, 30%, 20%, 12%, 8%, 5%, 3%, 2%]
  source: &picture Exhibit 3 is a picture, with no figures
  status: assumed
  meaning: Share of defaults in each year, front-loaded
  range: [[15%, 20%, 20%, 15%, 12%, 8%, 6%, 4%], [30%, 35%, 20%, 10%, 5%]]
back_timing:
  value: [3%, 7%, 12%, 18%, 20%, 16%, 10%, 7%, 4%, 3%]
  source: *picture
  status: assumed
  meaning: Share of defaults in each year, back-loaded
  range: [[5%, 12%, 18%, 22%, 18%, 12%, 8%, 5%], [2%, 3%, 5%, 10%, 15%, 20%, 18%, 12%, 9%, 6%]]
