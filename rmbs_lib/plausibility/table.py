"""The one table of plausibility checks: what each reads, what it says, and the slip that it suspects.

Each name has its bounds in parameters/checks/common.yaml. A key draws a warning only from the first check that it
fails, so the more telling checks come first.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from . import assumptions, market, reported, seasoned, structure, summary_pool
from .inputs import Reading, money, shares, typed


class Check(NamedTuple):
    """One row of the table."""

    name: str  # of its bounds, and the code of its warning
    read: Callable[[Any], Iterable[Reading]]
    says: str  # follows the key, with the figure as {percent} or {number}, and the reading's {detail}
    slip: str  # the likely cause
    if_low: str = ""  # the likely cause of a figure under the bounds, where that differs


IS = "is {percent}"
OF_POOL = "is {percent} of the pool"

POINT = "The decimal point may have slipped, or a % sign be missing: a bare 0.12 is 12%."
FRACTION = "A fraction may have been typed with a % sign, as 0.021% for 2.1%, or the decimal point may have slipped."
DIGITS = "It may have a digit too many, or the decimal point may have slipped."
THOUSANDS = "It may be in thousands or millions, or be a fraction with a % sign."
DIGITS_OR_THOUSANDS = "One of them may have a digit too many, or be in thousands."
YEAR = "Its year may be mistyped, or its day and month swapped."
IN_DAYS = "It may be in days, where months are meant."
IN_YEARS = "It may be in years, where months are meant."
SIGN_OR_UNIT = "Check its sign and its unit, and the index's."

_RESERVE_SIZES = ("reserves.balance", "reserves.target", "reserves.target.floor")
_FACILITY_SIZES = ("liquidity_facilities.limit", "liquidity_facilities.limit.floor")
_FEW_PERCENT = ("reserves.target.share", "liquidity_facilities.limit.share")
_LARGE_SHARES = (
    *("prefunding.used", "commingling.share", "set_off.share", "foreign_currency.hedged", "arrears.cure_rate"),
    *("rates.others.pass_through", "monitoring.credibility", "scope.revolving.migration", "*.share_of_rises"),
    *("*.guarantee.strength", "*.guarantee.guarantor_efficiency", "*.guarantee.stability", "*.roll_rate"),
    *("*.cover", "*.claims_paid", "*.guarantees.limit", "*.insured", "*.energy_efficiency.reduction"),
)
_SMALL_SHARES = (
    *("*.guarantee.share", "*.guarantees.share", "*.energy_efficiency.market_share", "*.amortisation.interest_only"),
    *("*.physical_risk.regions", "revolving.limits.max_share", "scope.revolving.erosion", "waterfall.pdl_records"),
)
_ADJUSTMENTS = (
    *("*.origination_adjustment", "*.servicer_adjustment", "*.adjustments.origination", "*.adjustments.dilution"),
    *(f"*.default_rate.{why}" for why in ("trend", "composition", "seasoning", "standards", "economy", "homogeneity")),
    *(f"*.recovery_rate.{why}" for why in ("data", "default_definition", "servicer", "collateral", "economy")),
)

# fmt: off
_AMOUNTS = (
    Check("other_currency", market.other_currencies, "is written in {detail}",
          "It is read as it stands, with no conversion. Convert it, or correct the deal's currency."),
    Check("index_currency", market.index_currency, "is {detail}", "Correct the index and its level, or the currency."),
    Check("tiny_amount",
          money("notes.balance", "fees.minimum", *_RESERVE_SIZES, *_FACILITY_SIZES, "prefunding.amount",
                "set_off.deposit_guarantee", "state.original_pool_balance", "state.defaults_to_date",
                "dbrs.mvd_adjustments.average_values", "pool.set_off_exposure"),
          "is read as money, {number}", "It may be in thousands or millions, or be a share that lacks its % sign."),
    Check("tiny_note", structure.note_sizes, "makes note {detail} {percent} of the pool", THOUSANDS),
    Check("notes_against_pool", structure.notes_over_pool, "add up to {percent} of the pool",
          "A note may be missing, or a balance have lost a digit or be in thousands. The gap counts as "
          "overcollateralisation, and lifts every rating."),
    Check("notes_against_assets", structure.notes_over_assets, "add up to {percent} of the pool and reserves",
          "A balance may be mistyped, or the tape be in thousands or incomplete."),
    Check("schedule_size", structure.schedule_peaks, "peaks at {percent} of the note", DIGITS, THOUSANDS),
    Check("schedule_rise", structure.schedule_rises, "is above the target before it by {percent} of the note",
          "A date or a digit may be mistyped, or these may be repayments, where balances are meant."),
    Check("reserve_size", shares(*_RESERVE_SIZES, *_FACILITY_SIZES), OF_POOL, DIGITS, THOUSANDS),
    Check("reserve_share", typed(*_FEW_PERCENT), IS, POINT, FRACTION),
    Check("reserve_floor", structure.floors_over_targets, "is {percent} of what the share beside it gives at closing",
          "The floor may have a digit too many, or be swapped with the share."),
    Check("reserve_against_target", structure.balances_over_targets, "is {percent} of its target", DIGITS_OR_THOUSANDS),
    Check("prefunding_size", shares("prefunding.amount"), OF_POOL, DIGITS, THOUSANDS),
    Check("swap_notional", structure.notional_peaks, "peaks at {percent} of the pool", DIGITS, THOUSANDS),
    Check("fee_rate", typed("fees.rate"), "is {percent} a year", POINT),
    Check("total_fee_rate", structure.total_fees, "brings all fees to {percent} a year", POINT, FRACTION),
    Check("fee_minimum", shares("fees.minimum"), "is {percent} of the pool a year",
          "It may have a digit too many, or be the fee's rate."),
    Check("deposit_guarantee", assumptions.deposit_guarantee, "is {number}",
          "It may have a digit too many or too few, or be in another currency."),
)

_POOL = (
    Check("pool_size", typed("pool.balance"), "is {number}", "It may be in thousands or millions."),
    Check("mean_debt", summary_pool.mean_debts, "makes the mean debt {number}", DIGITS_OR_THOUSANDS),
    Check("borrowers_against_loans", summary_pool.borrowers_over_loans, "is {number} times pool.loans",
          "The two may be swapped. Count joint borrowers as one."),
    Check("pool_rate", summary_pool.pool_mean("rate", "rate"), "has a mean of {percent}", POINT, FRACTION),
    Check("original_ltv", summary_pool.pool_mean("original_ltv", "original_ltv"), "has a mean of {percent}", DIGITS,
          "It may have lost a digit, or be the deposit, where the loan is meant."),
    Check("current_ltv", summary_pool.pool_mean("current_ltv", "current_ltv"), "has a mean of {percent}", DIGITS,
          "It may have lost a digit, or be the equity, where the loan is meant."),
    Check("pool_seasoning", summary_pool.pool_mean("seasoning_years", "age_months", 1 / 12),
          "has a mean of {number}", "It may be in months, where years are meant, or be swapped with remaining_years."),
    Check("pool_term", summary_pool.pool_mean("remaining_years", "remaining_months", 1 / 12),
          "has a mean of {number}", "It may be in months, where years are meant.",
          "It may be swapped with seasoning_years, or its decimal point have slipped."),
    Check("pool_reset", summary_pool.years_to_reset, "is {number} years beyond the loans' mean maturity",
          "It may be in months, where years are meant."),
    Check("reversion_margin", summary_pool.pool_mean("reversion_margin", "revision_margin_1"),
          "has a mean of {percent}", "It may be the whole rate, where its margin over the index is meant.", FRACTION),
    Check("pool_income_multiple", summary_pool.income_multiple, "has a mean of {number}", POINT,
          "It may be the payments' share of income, where the loan over a year's income is meant."),
    Check("set_off_exposure", shares("pool.set_off_exposure"), OF_POOL, DIGITS, THOUSANDS),
)

_RATES = (
    Check("index_level", market.index_levels, "puts the index at {percent}", POINT, "Check its sign."),
    Check("index_as_fraction", market.indices_like_fractions,
          "puts the index at {percent}, under loans that pay {detail}", FRACTION),
    Check("curve_end", market.curve_ends, "ends in {detail}, {number} months from cut-off",
          "The curve may be stale. Its last rate is used for the rest of the deal's life."),
    Check("curve_start", market.curve_starts, "starts in {detail}, {number} months after cut-off",
          "The curve may be another date's, or its years be mistyped. Its first rate is used until then."),
    Check("curve_spike", market.curve_spikes, "stands {percent} apart from the rates on either side, on {detail}",
          "A rate may have the wrong sign, or be in another unit than the rest."),
    Check("floating_margin", market.floating_margins,
          "leaves the tape's floating loans, which pay {detail}, a margin of {percent} over the index",
          "The index may be too low: check its sign, its unit and its date.",
          "The index may be too high, or of another date than the tape."),
    Check("other_index", market.other_indices_over_main, "is {percent} over the main index", SIGN_OR_UNIT),
    Check("basis_stress", typed("rates.others.basis_stress"), IS, POINT, FRACTION),
    Check("note_margin", typed("notes.margin", "notes.step_up.margin", "liquidity_facilities.margin"),
          IS, POINT, FRACTION),
    Check("senior_margin", structure.senior_margin, IS, "It may include the index, or its decimal point have slipped."),
    Check("note_coupon", typed("notes.coupon", "notes.step_up.coupon", "liquidity_facilities.coupon"),
          IS, POINT, FRACTION),
    Check("senior_over_junior", structure.rates_over_juniors, "is {percent} above {detail}, which ranks below it",
          "One of them may be mistyped, or the notes be out of order: list them senior first."),
    Check("junior_against_senior", structure.rates_against_seniors, "is {percent} of {detail}, which ranks above it",
          "The decimal point of one of them may have slipped."),
    Check("step_up_rise", structure.step_up_rises, "changes the note's rate by {percent}", POINT,
          "It may be the increase alone, where the whole new rate is meant."),
    Check("note_cap", market.caps_over_rates, "is {percent} from the note's rate at cut-off", POINT,
          "It may be a cap on the index, where one on the all-in rate is meant, or a fraction with a % sign."),
    Check("note_floor", market.floors_over_rates, "is {percent} above the note's rate at cut-off",
          "It may be the cap, or its decimal point have slipped."),
    Check("commitment_fee", typed("liquidity_facilities.commitment_fee"), IS, POINT, FRACTION),
    Check("cash_rate", market.cash_rate_over_index, "has the accounts earn {percent} over the index",
          "A minus sign may be missing, or the decimal point have slipped."),
    Check("swap_rate", market.swap_rates_over_index(seasoned=False),
          "has the swap pay {detail}, which is {percent} away from the index", SIGN_OR_UNIT),
    Check("seasoned_swap_rate", market.swap_rates_over_index(seasoned=True),
          "has the swap pay {detail}, which is {percent} away from the index", SIGN_OR_UNIT),
    Check("swap_fixed_rate", typed("swaps.pay_fixed"), IS, POINT),
    Check("swap_margin", typed("swaps.margin"), IS, POINT),
    Check("guaranteed_spread", typed("swaps.guaranteed_spread"), IS, POINT, FRACTION),
    Check("cap_strike", market.strikes_over_index, "is {percent} from the index", POINT, SIGN_OR_UNIT),
    Check("margin_compression", typed("margin_compression.by"), IS, POINT, FRACTION),
    Check("own_rate_stress", market.stress_peaks, "raises the index by at most {percent} at AAA",
          "It may hold levels, read as shifts: see `values` and `unit`.",
          "It may hold fractions, read as percentages, or shifts, read as levels: see `unit` and `values`."),
    Check("stale_history", market.history_ages, "ends in {detail}, {number} months before cut-off",
          "The history may be stale. Bring it up to date."),
    Check("stale_vintages", assumptions.vintage_ages, "end {number} months before the date of the pool",
          "The history may be stale, or its ages be read in the wrong unit: see `age_unit`."),
    Check("history_against_index", market.history_over_index,
          "ends at {detail}, which is {percent} away from the index at cut-off",
          "It may be another index's history, or in another unit."),
    Check("quotes_differ", market.quotes_over_spot, "is {detail}, or {percent} of that",
          "One of them may be upside down: both must be in foreign units for one unit of the deal's currency."),
    Check("foreign_loan_size", market.foreign_loan_sizes,
          "makes the mean loan in that currency {number} times the mean of the others",
          "The spot rate may be upside down: give foreign units for one unit of the deal's currency."),
)

_DATES = (
    Check("closing_lag", structure.months_after_cut_off("closing_date"), "is {number} months after cut-off",
          f"{YEAR} Until closing, the pool earns while the notes accrue nothing."),
    Check("first_period", structure.first_period_excess,
          "makes the first period {number} months longer than the others", YEAR),
    Check("collection_lag", typed("collection_lag_months"), "is {number}", IN_DAYS),
    Check("loans_outlast_notes", structure.loans_after_maturity, "comes before {percent} of the pool matures",
          "Its year may be mistyped. What the loans pay after it does not count."),
    Check("date_after_start", structure.events_after_start, "ends up {number} months from the deal's first cut-off",
          "Its year may be mistyped: the date is past before the deal starts."),
    Check("date_before_maturity", structure.events_after_maturity, "is {number} months after legal maturity",
          "Its year may be mistyped: the date is never reached."),
    Check("revolving_period", structure.months_after_cut_off("revolving.until"),
          "is {number} months after cut-off", YEAR),
    Check("prefunding_period", structure.months_after_cut_off("prefunding.until"),
          "is {number} months after cut-off", YEAR),
    Check("recovery_date", seasoned.pending_dates, "is {number} months after cut-off", YEAR),
    Check("long_months", typed("defaulted_loans.lag_months", "margin_compression.over_months"),
          "is {number}", IN_DAYS, IN_YEARS),
    Check("provisioning_months", structure.provisioning_months, "provisions in full after {number} months",
          IN_DAYS, IN_YEARS),
    Check("arrears_months", typed("arrears.months"), "is {number}", IN_DAYS),
    Check("short_months", typed("commingling.months", "servicer_interruption.months", "*.months_in_bucket"),
          "is {number}", IN_DAYS),
    Check("event_month", typed("commingling.from_month", "set_off.month", "servicer_interruption.from_month"),
          "is month {number} after cut-off", "It may be in days. So late an event meets little of the pool."),
)

_WATERFALL = (
    Check("paid_out_of_turn", structure.paid_out_of_turn, "has {detail}, though the notes are listed the other way",
          "The steps or the notes may be out of order: list both senior first."),
    Check("adverse_trigger", structure.trigger_levels(*structure.ADVERSE_MEASURES), IS, POINT, FRACTION),
    Check("ratio_trigger", structure.trigger_levels("pool_factor", "credit_enhancement", "note_pdl", "reserve_level"),
          IS, POINT, FRACTION),
    Check("trigger_step", structure.level_falls, "is {percent} of the level before it",
          "A level or a date may be mistyped: a cumulative measure only grows."),
    Check("breached_at_outset", structure.breached_at_outset, "is breached from the first date, and cannot be cured",
          "`above` and `below` may be swapped, its level be mistyped, or `curable: true` be missing."),
    Check("redemption_target", structure.redemption_targets, IS,
          "It may be the target enhancement, where the notes' share of the pool is meant."),
    Check("clean_up_level", typed("calls.pool_factor_below"), IS,
          "It may be the share repaid, where the share left is meant.", FRACTION),
    Check("call_price", typed("calls.price"), IS, POINT,
          "It may be the premium alone, where the whole price is meant."),
)

_STATE = (
    Check("pool_factor", seasoned.pool_factor, "makes today's pool {percent} of the pool at closing",
          "It may have lost a digit or be in thousands.", "It may have a digit too many, or the tape be in thousands."),
    Check("deal_age", seasoned.age, "is {number} months before cut-off", YEAR),
    Check("loans_made_since", seasoned.loans_made_since, "is before {percent} of the pool was lent", YEAR),
    Check("note_factor", seasoned.note_factors, "is {percent} of the note at closing",
          "It may have a digit too many, or be another note's.", "It may be in thousands, or be the note's factor."),
    Check("junior_repaid_ahead", seasoned.juniors_repaid_ahead,
          "is further repaid than note {detail}, which ranks above it, by {percent} of its balance at closing",
          "It may have lost a digit, or two balances be swapped."),
    Check("seasoned_notes_short", seasoned.notes_short_of_pool(turbo=False),
          "fall short of today's pool and PDL by {percent} of the original pool",
          "A balance may have lost a digit, or be of a later date than the tape."),
    Check("turbo_notes_short", seasoned.notes_short_of_pool(turbo=True),
          "fall short of today's pool and PDL by {percent} of the original pool",
          "A balance may have lost a digit, or be of a later date than the tape."),
    Check("seasoned_notes_over", seasoned.notes_beyond_pool,
          "exceed today's pool and PDL by {percent} of the original pool",
          "A balance may be mistyped or be that of closing, or the tape be incomplete."),
    Check("defaults_against_runoff", seasoned.defaults_over_runoff,
          "is {percent} of all that has left the pool", DIGITS),
    Check("resolved_against_defaults", seasoned.resolved_over_defaults,
          "makes {detail} {percent} of state.defaults_to_date", DIGITS_OR_THOUSANDS),
    Check("pdl_against_defaults", seasoned.pdl_beyond_defaults,
          "exceeds state.defaults_to_date by {percent} of the original pool", DIGITS_OR_THOUSANDS),
    Check("seasoned_reserve", seasoned.reserves_over_closing, "is {percent} of the reserve's size at closing",
          DIGITS, "It may be in thousands, or be a share of the pool, where money is meant."),
    Check("facility_drawn", seasoned.drawings_over_limits, "is {percent} of the facility's limit", DIGITS),
    Check("unpaid_interest", seasoned.unpaid_interest, "is {percent} of the note at closing", DIGITS),
    Check("unpaid_costs", seasoned.unpaid_costs, "is {percent} of the original pool", DIGITS),
    Check("breach_not_reached", seasoned.breaches_not_reached,
          "lists {detail}, whose measure to date is only {percent} of its level",
          "The trigger's level or the figure to date may be mistyped."),
)

_ASSUMPTIONS = (
    Check("lifetime_default_rate", typed("*.base_default_rate", "*.base_default_rate.peers.rate"), IS,
          "It may be swapped with the recovery rate, or its decimal point have slipped.",
          "It may be a yearly rate, where a lifetime one is meant, or a fraction with a % sign."),
    Check("two_year_default_rate", typed("dbrs.benchmark_default_rate", "dbrs.benchmark_default_rate.by_year"),
          IS, "It may be a lifetime rate, where one over two years is meant, or lack a % sign.", FRACTION),
    Check("yearly_default_rate", typed("*.annual_default_rate"), IS,
          "It may be a lifetime rate, where a yearly one is meant, or lack a % sign.", FRACTION),
    Check("marginal_default_rate", assumptions.marginal_rates, "comes to {percent} a year",
          "It may be cumulative, or for a longer period than `per` says.", FRACTION),
    Check("stressed_default_rate", typed("*.distressed_default_rate"), IS, POINT,
          "It may be the base case, or a fraction with a % sign."),
    Check("recovery_rate", typed("*.base_recovery_rate", "*.base_recovery_rate.peers.rate"), IS,
          "Hardly any default would then cause a loss. It may be mistyped.",
          "It may be the loss severity, where the share recovered is meant, or a fraction with a % sign."),
    Check("prepayment_rate", typed("*.prepayment_rate", "*.prepayment_rate.peers.rate"), IS, POINT,
          "It may be a monthly rate, where a yearly one is meant, or a fraction with a % sign."),
    Check("adjustment", typed(*_ADJUSTMENTS), IS,
          "It may be a multiple, where a change is meant: 20% turns 3% into 3.6%.",
          "It may have a digit too many, or the wrong sign."),
    Check("tiny_adjustment", assumptions.sizes(*_ADJUSTMENTS), "changes its rate by {percent} of itself",
          "It may be in points, where a relative change is meant, or a fraction with a % sign."),
    Check("large_share",
          typed(*_LARGE_SHARES, "defaulted_loans.recovery_rate", "*.distressed_recovery_rate", "dbrs.base_lgd",
                "*.levels.recovery_rate", "*.market_value_decline", "*.regional_declines"),
          IS, FRACTION),
    Check("small_share", typed(*_SMALL_SHARES, "*.levels.default_rate"), IS, FRACTION),
    Check("default_cov", typed("scope.default_cov"), IS, POINT,
          "It may be the standard deviation, where that over the mean is meant."),
    Check("top_decline", assumptions.top_declines, "is {percent} at AAA",
          "It may be the value that is left, where the fall is meant.", FRACTION),
    Check("sale_cost", typed("*.fundamental.variable_cost"), IS, POINT, FRACTION),
    Check("fixed_cost", typed("*.fundamental.fixed_cost"), "is {number} for each property", DIGITS,
          "It may be in thousands, or be a share, where money is meant."),
    Check("ltv", typed("*.above_ltv", "*.peers.original_ltv"), IS, POINT, FRACTION),
    Check("income_multiple", typed("dbrs.underwriting.max_lti"), "is {number} times income",
          "It may be swapped with max_dti, or be over monthly income."),
    Check("debt_service", typed("dbrs.underwriting.max_dti"), IS, POINT, "It may be swapped with max_lti."),
    Check("default_multiple", typed("dbrs.further_multiples.multiple"), "is {number}", DIGITS,
          "It may be a change, where a multiple is meant: 1.2 adds 20%."),
    Check("decline_multiple", typed(*(f"dbrs.mvd_adjustments.{by}" for by in ("regions", "property_types", "sizes"))),
          "is {number}", DIGITS, "It may be a change or the decline itself, where a multiple is meant: 1.1 adds 10%."),
    Check("vintage_seasoning", assumptions.seasoning_over_pool, "is {number} years above the pool's mean age",
          "It may be in months, where years are meant. Rebasing so far drops most of the defaults."),
    Check("vintage_horizon", typed("*.vintages.horizon_years"), "is {number}",
          "It may be in months, where years are meant.", "Defaults and recoveries after that age are left out."),
    Check("score_band_rate", assumptions.worst_bands, "has at most {percent} in any band", FRACTION),
    Check("cohort_rate", typed("*.amortisation.rate"), IS, POINT, FRACTION),
    Check("changed_parameter", assumptions.changed_parameters, "is {number} times the shipped figure ({detail})",
          "Check its sign and its unit: the decimal point may have slipped, or a % sign be missing or extra."),
)

CHECKS = (*_AMOUNTS, *_POOL, *_RATES, *_DATES, *_WATERFALL, *_STATE, *_ASSUMPTIONS)

_CUMULATIVE = "It may have a digit too many, or be cumulative, where each period's own amount is meant."
_YEARLY = "reported for {detail} comes to {percent} of the pool a year"

REPORTED_CHECKS = (
    Check("reported_principal", reported.principal_over_pool,
          "reported for {detail} brings principal and defaults to {percent} of the pool that was left", _CUMULATIVE),
    Check("reported_interest", reported.interest_over_due,
          "reported for {detail} is {percent} of what the tape's rates give", _CUMULATIVE,
          "It may be in thousands, have lost a digit, or cover only part of the period."),
    Check("reported_schedule", reported.scheduled_over_due,
          "reported for {detail} is {percent} of what the tape's schedule gives",
          "It may have a digit too many, be cumulative, or include prepayments.", "It may be in thousands."),
    Check("reported_prepayments", reported.yearly("prepayments"), _YEARLY, _CUMULATIVE,
          "It may be in thousands, or be a rate, where money is meant."),
    Check("reported_defaults", reported.yearly("defaults"), _YEARLY, _CUMULATIVE,
          "It may be in thousands, or be a rate, where money is meant."),
    Check("reported_recoveries", reported.resolved_over_defaults,
          "reported up to {detail} come to {percent} of all defaults", _CUMULATIVE),
    Check("reported_balance", reported.balance_over_rolled,
          "reported for {detail} differs by {percent} from the opening pool less its principal and defaults",
          "It may be the opening balance or in thousands, or the principal may be mistyped."),
    Check("reported_arrears", reported.arrears_over_pool, "reported for {detail} is {percent} of the pool", DIGITS,
          "It may be in thousands, or be a share, where money is meant."),
    Check("reported_index", reported.index_moves, "reported for {detail} moves by {percent} in one period",
          "Check its sign and its unit."),
    Check("reported_other", reported.yearly("_due", "_received", "cash_interest", "other_revenue"),
          _YEARLY, _CUMULATIVE),
)

PRICE_CHECKS = (
    Check("note_price", lambda prices: (Reading(f"The price of note {note}", price) for note, price in prices.items()),
          "is {number}", "It may be in money or have a digit too many: give it per 100 of the balance.",
          "It may be a fraction or the discount, where the price per 100 of the balance is meant."),
)
# fmt: on
