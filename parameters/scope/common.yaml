# What holds in every country. `range` gives two plausible alternatives to an assumed value.
format: 1
edition: Scope, RMBS Rating Methodology (the edition with a 0.5% borrower limit, which became final on 17 July 2024), with its call for comments of 20 June 2022 for what that leaves out

distress_probability:
  value: 0.26%
  meaning: Chance of defaults above, or recoveries below, their distressed rate
  source: Scope, RMBS Rating Methodology, 3.2 and 3.3
  status: published
distress_years:
  value: 10
  meaning: Horizon at which that chance is the idealised default probability of AAA
  source: Scope, RMBS Rating Methodology, 3.2
  status: published
borrower_limit:
  value: 0.5%
  meaning: Share of the pool above which a borrower is a concentration
  source: Scope, RMBS Rating Methodology, 3.2.2
  status: published
borrower_excess_weight:
  value: 100%
  meaning: Part of a borrower's excess over that limit that is taken to default
  source: Our form. Scope 3.2.2 names the modifier and gives no formula.
  status: assumed
  range: [0%, 50%]
region_limit_multiple:
  value: 2
  meaning: Multiple of its benchmark above which a region is a concentration
  source: Scope, RMBS Rating Methodology, 3.2.2, footnote
  status: published
regions_tested:
  value: 3
  meaning: How many of the largest regions are tested
  source: Scope, RMBS Rating Methodology, 3.2.2, footnote
  status: published
region_excess_weight:
  value: 100%
  meaning: Part of a region's excess that bears the penalty, which is spread over all its loans
  source: Our form. Scope 3.2.2 weighs the excess by the penalty and gives no formula for a loan.
  status: assumed
  range: [50%, 200%]
days_to_default:
  value: 90
  meaning: Days in arrears at which a loan takes a 100% distressed default rate
  source: Scope, RMBS Rating Methodology, appendix III (three months)
  status: published
arrears_exponent:
  value: 1
  meaning: Shape of the rise to 100% with days in arrears; 1 is a straight line
  source: Our form. Scope 3.2.2 says only that the stress is continuous.
  status: assumed
  range: [0.5, 2]
restructured_weight:
  value: 100%
  meaning: Part of a newly restructured loan that is taken to default
  source: Our reading of Scope 3.2.2, where a recent default takes 100%
  status: assumed
  range: [50%, 75%]
restructured_months:
  value: 60
  meaning: Months after a restructuring over which that part fades to nothing
  source: Our figure. Scope 3.2.2 names seasoning since restructuring and gives none.
  status: assumed
  range: [36, 84]
adverse_record_weight:
  value: 0%
  meaning: Part of a loan to a credit-impaired borrower that is taken to default
  source: Left to the analyst. Scope 3.2.2 stresses a borrower who has defaulted before, and gives no figure.
  status: assumed
  range: [0%, 50%]
adverse_record_warning:
  value: 5%
  meaning: Share of the pool with credit-impaired borrowers above which a warning asks for that weight
  source: Our figure. It moves no rating.
  status: assumed
  range: [5%, 5%]
commercial_share_warning:
  value: 5%
  meaning: Share of commercial loans above which a warning says that the methodology may not apply
  source: Our figure for the minor share that Scope 1 allows. It moves no rating.
  status: assumed
  range: [5%, 5%]
basis_risk_warning:
  value: 25%
  meaning: Share of the pool on a central bank's or a lender's rate, with no basis stress, above which it is a warning
  source: Our figure. Scope 4.3 names basis risk. It moves no rating.
  status: assumed
  range: [25%, 25%]
timing_multiple:
  value: 2
  meaning: Multiple of the monthly default rate in the front- or back-loaded years
  source: Our figure. The UK addendum says only that the rate is higher.
  status: assumed
  range: [1.5, 3]
default_rate_shift:
  value: 50%
  meaning: Sensitivity; rise in every default rate, as a share of the base case
  source: Scope, RMBS Rating Methodology, 6
  status: published
recovery_rate_shift:
  value: 10%
  meaning: Sensitivity; fall in every recovery rate, in points
  source: Scope, RMBS Rating Methodology, 6
  status: published
rating_horizon:
  value: cash_flows
  meaning: What weighs the horizon of a rating; cash_flows (interest and principal) or principal (the WAL)
  source: Our reading, the stricter one, of the expected life that Scope 4.1 leaves undefined
  status: assumed
  range: [cash_flows, principal]
scale_loss_share:
  value: 50%
  meaning: Idealised expected loss as a share of the scale's default probability
  source: Our stand-in for Scope's idealised expected loss table
  status: assumed
  range: [40%, 60%]
liquidity_months_aaa:
  value: 4
  meaning: Months of senior fees and interest that liquidity must cover for AAA
  source: Our point in the two to six months of Scope 4.2
  status: assumed
  range: [2, 6]
liquidity_months_aa:
  value: 2
  meaning: The same for the AA category
  source: Our point in the two to six months of Scope 4.2
  status: assumed
  range: [2, 4]
liquidity_principal_months:
  value: 0
  meaning: Months of principal collections that count as liquidity, where fees and interest may borrow principal
  source: Our figure. Scope 4.2 accepts principal as support, but a servicer that has failed passes none on.
  status: assumed
  range: [0, 1]
default_probability_notches:
  value: 4
  meaning: Notches by which a rating may stand above the one that the note's default probability earns
  source: Our figure. Scope's general methodology has such a limit, whose size we have not seen.
  status: assumed
  range: [2, 6]
stability_warning_notches:
  value: 3
  meaning: Notches that a sensitivity, timing, CPR or flat yield may take off a central rating with no warning
  source: Our figure. Scope 6 leaves excessive sensitivity to judgement.
  status: assumed
  range: [2, 5]
material_pool_change:
  value: 25%
  meaning: Relative move in the tape's distressed default rate since closing past which a review takes the new one
  source: Our figure. Scope 8 holds the rate unless the pool has changed materially, and gives no measure.
  status: assumed
  range: [10%, 50%]
currency_haircut:
  value: 30%
  meaning: Share of unhedged foreign-currency collections that is lost
  source: Our figure. Scope 4.4 sets the haircut deal by deal.
  status: assumed
  range: [15%, 50%]
revolving_migration:
  value: 50%
  meaning: How far replaced loans move towards the worst pool allowed, before the origination adjustment
  source: Our figure. Scope 3.5 names the drivers and gives no formula.
  status: assumed
  range: [0%, 100%]
