# What deriving a base case needs besides the deal's own data. A deal changes these under `history.overrides`.
format: 1

tail_months:
  value: 24
  source: Our assumption. Scope (2022), appendix II extends cohorts to the pool's life without saying how.
  status: assumed
  meaning: Past the oldest age in a history, each cohort keeps the average marginal rate of this many last months.
  range: [12, 48]

fundamental_recovery_cap:
  value: 95%
  source: Scope, RMBS Rating Methodology, section 3.3.1
  status: published
  meaning: The highest base case recovery rate that a loan-by-loan analysis can give.

run_off_level:
  value: 80%
  source: Our assumption. No text says how to tell whether a curve has run off with its cohorts' balance.
  status: assumed
  meaning: With no amortisation given, a curve has run off if its last marginal rates are under this share of its highest.
  range: [70%, 90%]
