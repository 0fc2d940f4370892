# From each section of the five texts to where it is computed. `code` names functions and classes under rmbs_lib, and a
# test checks that each exists. `judgement` says what is left to the analyst.

Scope, RMBS Rating Methodology (current edition):
  1 and 2. Applicability and highlights:
    code: [scope.pool_findings.pool_findings]
    note: A pool that is not granular gets a warning.
    judgement: Whether the pool is standard for its market.
  3.1 Originator and servicer:
    code: [history.judgement.assessments]
    note: The notes are printed beside the adjustments that they justify.
    judgement: The assessment itself.
  3.2 Default rate distribution:
    code: [scope.distributions.fit_defaults, scope.collateral.fit_segments]
  3.2.1 Base case, from history:
    code: [history.defaults.derive_default_rate, history.peers.beside_peers]
  3.2.1 Base case, from scores:
    code: [history.scores.from_scoring_model, history.scores.from_score_bands]
    note: No country's coefficients are published. They are the user's, or fitted.
  3.2.2 Distressed default rate:
    code: [scope.distressed.modifiers, scope.distressed.stages]
  3.2.2 Concentrations:
    code: [scope.distressed.borrower_excess, scope.distressed.region_penalty]
    note: Both forms are assumed.
  3.2.2 Loan modifiers:
    code:
      - scope.distressed.ltv_modifier
      - scope.distressed.seasoning_haircut
      - scope.distressed.usage_modifier
      - scope.distressed.arrears_weight
      - scope.distressed.restructuring_weight
      - scope.distressed.adverse_record_weight
      - scope.distressed.interest_modifier
  3.2.2 Origination adjustment:
    code: [scope.collateral.analyse_loans]
    judgement: Its size.
  3.2.3 Default timing:
    code: [cashflow.pool.timing.marginal_rates]
  3.3 Recovery rate distribution:
    code: [scope.distributions.fit_recoveries]
  3.3.1 Base case recovery rate:
    code: [history.recoveries.derive_recovery_rate]
  3.3.2 Distressed recovery rate:
    code: [scope.distributions.distressed_recovery_rate, schema.scope.Guarantee]
    judgement: The servicer's adjustment, and the four factors of a guarantee.
  3.3.3 Timing of recoveries:
    code: [cashflow.case.recovery_by_year]
  3.4 Prepayments:
    code: [history.series.derive_prepayment_rate, cashflow.pool.projection.project_pool]
  3.5 Revolving portfolio:
    code: [scope.revolving.amortisation_start]
    judgement: How far the pool migrates, and how strong the triggers are.
  4.1 Cash flow analysis:
    code: [cashflow.engine.run, scope.integration.expectation, scope.benchmark.note_table]
    note: The idealised loss table is a stand-in.
  4.2 Liquidity risk:
    code: [scope.caps.liquidity_months, scope.caps.caps]
  4.3 Interest rate risk:
    code: [scope.rate_stress.stressed_ratings, cashflow.market.stress.rate_stresses]
    note: The text gives no paths, so they are assumed.
  4.4 Foreign exchange risk:
    code: [cashflow.pool.exposures.foreign_shares, scope.model.build_model]
    note: The haircut is assumed.
  4.5 Legal risk:
    judgement: Recorded under the deal's assessments.
  5. Counterparty risk:
    code: [schema.pool.Counterparty]
    judgement: Each counterparty's materiality.
  5.1 Commingling:
    code: [cashflow.pool.events.with_events]
  5.2 Set-off:
    code: [cashflow.pool.exposures.set_off_exposure]
  5.3 Servicing disruption:
    code: [cashflow.pool.events.with_events]
  6. Rating sensitivity:
    code: [scope.rating.rate]
    judgement: Whether a sensitive rating should be lowered.
  7. Data adequacy:
    code: [tape.read.read_pool, tape.checks.check_pool]
    judgement: Whether the data is representative, and what an audit found.
  8. Monitoring:
    code:
      - schema.state.State
      - analysis.performance.expectation
      - analysis.monitoring.review
      - analysis.comparison.compare
      - cashflow.actuals.replay
    note: The text gives no formula for re-basing, so ours is assumed.
    judgement: Whether the distressed default rate should move.
  9. ESG factors:
    code: [scope.caps.caps]
    judgement: The factors, and any governance cap.
  Appendix I. Energy efficiency and climate risk:
    code: [history.defaults.efficiency_factor, history.recoveries.derive_recovery_rate]
    judgement: The size of both adjustments.
  Appendix II. Recovery rate distribution:
    code: [scope.dependence.scenarios]
  Appendix III. Worked example:
    code: [report.worked_examples.distressed_default_rate]
  Appendix III (the second so numbered). Country addenda:
    code: [schema.scope.ScopeParameters]

Scope, RMBS Rating Methodology (June 2022):
  1 to 3.1.2. Applicability, default assumptions, originator and servicer:
    code: [scope.collateral.analyse_loans, scope.pool_findings.pool_findings]
    note: As in the current edition, whose borrower limit replaces this one's. The test of granularity is from here.
  3.1.3 to 3.1.7. Distributions, timing and prepayments:
    code: [scope.model.build_model]
    note: As in the current edition.
  3.2 Structure:
    code: [cashflow.engine.run]
    note: As in the current edition.
  3.3 Counterparty risk:
    code: [cashflow.pool.events.with_events, cashflow.pool.exposures.set_off_exposure]
    note: As in the current edition.
  4. Rating sensitivity:
    code: [scope.rating.rate, scope.integration.break_even]
    note: Break-even default rates are from here.
  5 to 7. Data, monitoring and ESG:
    code: [tape.checks.check_pool, analysis.monitoring.review]
    judgement: As in the current edition.
  Appendix I. Energy efficiency:
    code: [history.defaults.efficiency_factor]
    judgement: How much less often efficient homes default.
  Appendix II. Extrapolation of cohorts:
    code: [history.extrapolate.extrapolate, history.apc.fit_effects, history.vintages.rebase, history.vintages.back_test]
    judgement: The choice of method, which the back-test informs.
  Appendix II. Representativeness and rebasing:
    code: [history.extrapolate.Curves.mean, history.extrapolate.Curves.rebased]
    judgement: Each cohort's weight.
  Appendix III. Extrapolating default rates:
    code: [history.triangle.lifetime_default_rate]
  Appendix IV. Recovery rate distribution:
    code: [scope.dependence.scenarios]
  Appendix V. Country addenda:
    code: [schema.scope.ScopeParameters]

Scope, RMBS Country Addendum United Kingdom (June 2024):
  Distressed default rate and loan modifiers:
    code: [scope.distressed.modifiers]
    note: All of the addendum's figures are in parameters/scope/GB.yaml.
  Recoveries:
    code: [scope.distributions.distressed_recovery_rate, cashflow.case.recovery_by_year]
  Default timing:
    code: [cashflow.pool.timing.marginal_rates]
    note: The years are published. How much higher the rate is in them is assumed.
  Prepayment:
    code: [scope.rating.rate]
  Structural assumptions:
    code: [cashflow.engine.with_minimum_fees]
  Benchmark regional distribution:
    code: [scope.distressed.regions, tape.regions.region_name]

DBRS Morningstar, European RMBS methodology and addenda (September 2023):
  Scope and limitations, executive summary:
    code: [dbrs.rating.rate]
    judgement: Any deviation from the model's result.
  Operational risk assessment:
    code: [history.judgement.assessments, dbrs.multiples.multiples]
    judgement: The reviews of originator and servicer, which enter as a multiple.
  Jurisdictional differences:
    code: [schema.dbrs.DbrsParameters]
    judgement: Legal and sovereign risk.
  Data request, static pools and pool characteristics:
    code: [history.read.read_vintages, dbrs.gaps.tape_gaps]
    judgement: What an audit's findings are worth.
  Benchmark two-year PD:
    code: [dbrs.benchmark.benchmark]
  Borrower characteristics:
    code: [dbrs.traits.traits, dbrs.income.incomes, dbrs.multiples.multiples]
    note: The credit bands' limits are assumed.
  Mortgage loan characteristics:
    code: [dbrs.multiples.multiples, dbrs.gaps.left_to_judgement]
    judgement: The multiples that the text names without a figure.
  Credit risk layering:
    code: [dbrs.multiples.layering]
  Base-case lifetime PD:
    code: [dbrs.defaults.lifetime_pd, dbrs.benchmark.reasonableness]
    note: The default curve is a picture, so all but one of its points are assumed.
  Portfolio default rate distribution:
    code: [dbrs.defaults.floored, dbrs.defaults.correlation, methodology.vasicek.vasicek_default_rate]
  Rating-specific default rates:
    code: [dbrs.defaults.rating_default_rates]
    note: The idealised default table is a stand-in.
  Exposure at default:
    code: [dbrs.severity.exposures]
  Valuation methods and indexation:
    code: [dbrs.valuation.valuation_haircuts, history.properties.index_factors]
    judgement: Whether to index.
  Market value declines and their adjustments:
    code: [dbrs.valuation.mvd_multiples]
    judgement: The adjustments for region, size and type.
  Costs, prior ranks and LGD by rating:
    code: [dbrs.severity.security, history.properties.recovery_by_borrower]
  Cash flow analysis:
    code: [dbrs.scenarios.cases, methodology.ladder.pass_or_fail]
    note: The timing curves are a picture, so they are assumed.
    judgement: Whether to discount a scenario.
  Interest rate and basis risk:
    code: [cashflow.market.stress.rate_stresses, cashflow.market.rates.stressed]
  French addendum and its appendix:
    code: [dbrs.multiples.multiples, dbrs.severity.Security, cashflow.pool.exposures.set_off_exposure]
    note: Its figures are in parameters/dbrs/FR.yaml. It gives no costs or lag, so Portugal's are assumed.
  Portuguese addendum and its appendix:
    code: [dbrs.multiples.multiples, dbrs.severity.Security]
    note: Its figures are in parameters/dbrs/PT.yaml.

Creditreform Rating, Rating Methodology RMBS (January 2024):
  1 and 2.1. Introduction and rating scale:
    code: [creditreform.rating.rate]
    note: The default probabilities behind the scale are a stand-in.
  2.2 Data requirements:
    code: [tape.checks.check_pool, history.read.read_vintages]
    judgement: Whether proxy data is needed.
  2.3 and 2.4. Management meeting and committee:
    judgement: All of it.
  3.1.1 Legal considerations:
    judgement: Recorded under the deal's assessments.
  3.1.2 Credit enhancement, order of priority and triggers:
    code: [cashflow.waterfall.payments.Waterfall, cashflow.waterfall.triggers.update_triggers]
  3.1.2 Eligibility criteria and revolving period:
    code: [cashflow.pool.revolving.criteria_tests, cashflow.waterfall.collections.collect]
  3.2.1 Originator and servicer:
    code: [history.judgement.assessments]
    judgement: The assessment itself.
  3.2.2 Set-off:
    code: [cashflow.pool.exposures.set_off_exposure]
    judgement: Whether the originator's default is to be assumed.
  3.2.3 Commingling:
    code: [cashflow.pool.events.with_events]
    judgement: Whether the servicer's default is to be assumed.
  3.2.4 Other counterparties:
    code: [schema.pool.Counterparty]
    judgement: Their credit quality.
  3.3.1 Portfolio performance:
    code:
      - creditreform.defaults.annual_rates
      - history.extrapolate.extrapolate
      - history.series.derive_prepayment_rate
  3.3.2 Interest rate and currency risk:
    code: [cashflow.market.stress.rate_stresses, creditreform.currency.currency_stress]
  3.3.3 Borrowers' legal rights and insurance:
    judgement: The text does not model them.
  3.4.1 Rating default rates:
    code: [creditreform.defaults.cumulative, methodology.vasicek.vasicek_default_rate]
  3.4.1 Rating recovery and loss rates:
    code:
      - creditreform.house_prices.house_price_stress
      - creditreform.recoveries.forced_sale
      - creditreform.collateral.analyse
    note: The model's order, the quick-sale discount and the costs are assumed.
  3.4.2 Cash flow model and worst pool:
    code: [cashflow.engine.run, cashflow.pool.revolving.worst_weights]
  3.4.3 Scenarios and sensitivities:
    code: [creditreform.scenarios.cases, methodology.ladder.pass_or_fail, creditreform.scenarios.sensitivities]
    note: The curves and the sizes of the stresses are assumed.
  4. ESG factors:
    judgement: Recorded under the deal's assessments.
  5. Monitoring:
    code: [schema.state.State, analysis.monitoring.review, analysis.comparison.compare]
    judgement: When to review.
  Appendix. Adjustment of assumptions:
    code: [creditreform.defaults.pool_annual_rate, creditreform.collateral.analyse]
    judgement: The sub-pools, and the size of each adjustment.
  Appendix II. Interest rates:
    code: [cashflow.market.rate_model.fit_rate_model]
    note: The model's form is assumed.
  Appendix II. Foreign currency:
    code: [creditreform.currency.currency_stress]
