# What we assume about a pool with no tape, where its figures say nothing. A deal changes these under `pool.overrides`.
format: 1

ltv_spread:
  value: 20%
  source: Our assumption. It gives a standard deviation of about 12 points.
  status: assumed
  meaning: An LTV given only as a mean is spread evenly over this many points either side of it.
  range: [10%, 35%]

rate_spread:
  value: 1%
  source: Our assumption.
  status: assumed
  meaning: An interest rate given only as a mean is spread evenly over this many points either side of it.
  range: [0%, 2%]

seasoning_spread:
  value: 75%
  source: Our assumption.
  status: assumed
  meaning: Seasoning given only as a mean is spread evenly over this share of it on either side.
  range: [25%, 100%]

term_spread:
  value: 30%
  source: Our assumption.
  status: assumed
  meaning: A remaining term given only as a mean is spread evenly over this share of it on either side.
  range: [10%, 50%]

years_before_legal_maturity:
  value: 3
  source: Our assumption. A deal's legal maturity is set some years after its last loan's, to leave time for recoveries.
  status: assumed
  meaning: The assumed spread of remaining terms is narrowed so that it ends this many years before legal maturity.
  range: [1, 5]

years_to_reset:
  value: 3
  source: Our assumption. Fixed periods differ widely by country, so give the pool's own if it is published.
  status: assumed
  meaning: The mean time for which loans that are fixed for a period (FLCF, FXPR) keep their rate, if it is not given.
  range: [1, 10]

reset_spread:
  value: 100%
  source: Our assumption. Loans are made all the time, so their fixed periods end all the time.
  status: assumed
  meaning: A time to reset given only as a mean is spread evenly over this share of it on either side.
  range: [0%, 100%]

loan_to_income_spread:
  value: 35%
  source: Our assumption.
  status: assumed
  meaning: A loan-to-income ratio given only as a mean is spread evenly over this share of it on either side.
  range: [15%, 60%]

mean_debt:
  value: 150000
  source: Our assumption.
  status: assumed
  meaning: What a borrower owes, in the deal's currency, if their number is not given. Fixed foreclosure costs weigh on it.
  range: [50000, 400000]
