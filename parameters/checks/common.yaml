# The bounds of the plausibility checks: [low, high], both included, where `none` leaves an end open.
# A figure outside them draws a warning, and changes no result. A deal sets its own under `checks.overrides`.
format: 1

token_share:
  value: 0.0001%
  source: &usual Our assumption, from the terms that are usual in European RMBS. No methodology gives such bounds.
  status: assumed
  meaning: An amount of this share of the pool, or less, is taken to stand for none.

# Amounts

other_currency:
  value: [none, 0]
  source: &logic Our assumption that the terms are meant to agree with one another.
  status: assumed
  meaning: An amount is written in the deal's currency, or in none.

index_currency:
  value: [none, 0]
  source: *logic
  status: assumed
  meaning: A well-known index is that of the deal's currency.

tiny_amount:
  value: [1000, none]
  source: *usual
  status: assumed
  meaning: A balance, minimum or limit that is written as money.

tiny_note:
  value: [0.05%, none]
  source: *usual
  status: assumed
  meaning: A note, as a share of the pool. One that is typed in thousands is under 0.1%.

notes_against_pool:
  value: [95%, none]
  source: *usual
  status: assumed
  meaning: All notes over the pool and any prefunding, at closing. A few points of overcollateralisation are common.

notes_against_assets:
  value: [none, 105%]
  source: *usual
  status: assumed
  meaning: All notes over the pool, prefunding and reserves, at closing. Notes repaid from excess spread add a few points.

schedule_size:
  value: [5%, 100.5%]
  source: *usual
  status: assumed
  meaning: The highest target balance of a note's schedule, over the note.

schedule_rise:
  value: [none, 0%]
  source: *logic
  status: assumed
  meaning: A note's target balance does not rise from one date to the next.

reserve_size:
  value: [0.04%, 12.5%]
  source: *usual
  status: assumed
  meaning: A reserve, a facility, or the target or floor of one, as a share of the pool.

reserve_share:
  value: [0.1%, 12.5%]
  source: *usual
  status: assumed
  meaning: The `share` of a reserve's target or a facility's limit.

reserve_floor:
  value: [none, 150%]
  source: *usual
  status: assumed
  meaning: The floor of a target, over what its share gives at closing.

reserve_against_target:
  value: [none, 400%]
  source: *usual
  status: assumed
  meaning: A reserve's opening balance over its target at closing.

prefunding_size:
  value: [0.5%, 50%]
  source: *usual
  status: assumed
  meaning: Prefunding, as a share of the pool.

swap_notional:
  value: [2%, 150%]
  source: *usual
  status: assumed
  meaning: The highest notional of a swap's schedule, as a share of the pool.

fee_rate:
  value: [none, 1%]
  source: *usual
  status: assumed
  meaning: One fee's yearly rate.

total_fee_rate:
  value: [0.01%, 1.5%]
  source: *usual
  status: assumed
  meaning: The yearly rate of all fees together.

fee_minimum:
  value: [none, 0.5%]
  source: *usual
  status: assumed
  meaning: A fee's yearly minimum, as a share of the pool.

deposit_guarantee:
  value: [20000, 250000]
  source: *usual
  status: assumed
  meaning: The guarantee on a borrower's deposits, in EUR, GBP, CHF or USD.

# A pool with no tape

pool_size:
  value: [5000000, none]
  source: *usual
  status: assumed
  meaning: The pool's balance.

mean_debt:
  value: [5000, 5000000]
  source: *usual
  status: assumed
  meaning: The pool's balance over its number of loans or of borrowers.

borrowers_against_loans:
  value: [none, 1.05]
  source: *usual
  status: assumed
  meaning: Borrowers over loans.

pool_rate:
  value: [0.3%, 12%]
  source: *usual
  status: assumed
  meaning: The loans' mean interest rate.

original_ltv:
  value: [25%, 125%]
  source: *usual
  status: assumed
  meaning: The loans' mean original LTV.

current_ltv:
  value: [15%, 130%]
  source: *usual
  status: assumed
  meaning: The loans' mean current LTV.

pool_seasoning:
  value: [none, 22]
  source: *usual
  status: assumed
  meaning: The loans' mean age, in years.

pool_term:
  value: [3, 45]
  source: *usual
  status: assumed
  meaning: The loans' mean years to maturity.

reversion_margin:
  value: [0.1%, 5%]
  source: *usual
  status: assumed
  meaning: The mean margin over the index that loans pay once their fixed period ends.

pool_reset:
  value: [none, 0]
  source: *logic
  status: assumed
  meaning: The loans reset before they mature, on average.

pool_income_multiple:
  value: [1, 10]
  source: *usual
  status: assumed
  meaning: The loans' mean balance over their borrowers' yearly income.

set_off_exposure:
  value: [0.01%, 20%]
  source: *usual
  status: assumed
  meaning: The deposits that could be set off, as a share of the pool.

# Rates and currencies

index_level:
  value: [-1%, 12%]
  source: *usual
  status: assumed
  meaning: An index at cut-off, and along its curve from then on.

index_as_fraction:
  value: [0.1%, none]
  source: *usual
  status: assumed
  meaning: An index that, at 100 times its level, would be at most a point above the pool's mean rate.

curve_end:
  value: [1, none]
  source: *usual
  status: assumed
  meaning: Months from cut-off to a curve's last date.

curve_start:
  value: [none, 12]
  source: *usual
  status: assumed
  meaning: Months from cut-off to a curve's first date.

curve_spike:
  value: [none, 2%]
  source: *usual
  status: assumed
  meaning: How far a curve's rate stands above both its neighbours, or below both.

floating_margin:
  value: [-1%, 3.25%]
  source: *usual
  status: assumed
  meaning: The mean rate of the floating loans less their index, where they are 5% of the pool or more.

other_index:
  value: [-2%, 6%]
  source: *usual
  status: assumed
  meaning: A further index, such as a lender's variable rate, less the main one.

basis_stress:
  value: [0.03%, 3%]
  source: *usual
  status: assumed
  meaning: The fall of a further index against its own level.

note_margin:
  value: [0.04%, 10%]
  source: *usual
  status: assumed
  meaning: The margin of a note, a step-up or a facility.

senior_margin:
  value: [none, 2.5%]
  source: *usual
  status: assumed
  meaning: The first note's margin.

note_coupon:
  value: [0.1%, 15%]
  source: *usual
  status: assumed
  meaning: The fixed rate of a note, a step-up or a facility.

senior_over_junior:
  value: [none, 1%]
  source: *usual
  status: assumed
  meaning: A rated note's margin or coupon, less that of the next rated note.

junior_against_senior:
  value: [25%, none]
  source: *usual
  status: assumed
  meaning: A rated note's margin or coupon, over that of the rated note before it.

step_up_rise:
  value: [0%, 4%]
  source: *usual
  status: assumed
  meaning: What a step-up adds to a note's margin or coupon.

note_cap:
  value: [-0.5%, 20%]
  source: *usual
  status: assumed
  meaning: A floating note's cap less its rate at cut-off.

note_floor:
  value: [none, 1.5%]
  source: *usual
  status: assumed
  meaning: A floating note's floor less its rate at cut-off.

commitment_fee:
  value: [0.02%, 2%]
  source: *usual
  status: assumed
  meaning: The yearly fee on what is not drawn of a facility.

cash_rate:
  value: [-2%, 0.15%]
  source: *usual
  status: assumed
  meaning: What the issuer's accounts earn, less the index.

swap_rate:
  value: [-2%, 2%]
  source: *usual
  status: assumed
  meaning: A new deal's fixed swap rate, net of the margin received, less the index's mean over five years.

seasoned_swap_rate:
  value: [-5.5%, 5.5%]
  source: *usual
  status: assumed
  meaning: The same in a seasoned deal, since when rates may have moved far.

swap_fixed_rate:
  value: [-0.75%, 12%]
  source: *usual
  status: assumed
  meaning: A swap's fixed rate.

swap_margin:
  value: [-1%, 3%]
  source: *usual
  status: assumed
  meaning: The margin that a swap receives over its index.

guaranteed_spread:
  value: [0.1%, 2%]
  source: *usual
  status: assumed
  meaning: The spread that a swap guarantees.

cap_strike:
  value: [-1%, 10%]
  source: *usual
  status: assumed
  meaning: A new deal's cap strike less the index at cut-off.

margin_compression:
  value: [0.02%, 2%]
  source: *usual
  status: assumed
  meaning: The fall in the pool's yield.

own_rate_stress:
  value: [0.5%, 15%]
  source: *usual
  status: assumed
  meaning: The largest rise of the index on the analyst's own AAA path.

stale_history:
  value: [none, 24]
  source: *usual
  status: assumed
  meaning: Months from the end of a history of prices, rates, prepayments or arrears to cut-off.

stale_vintages:
  value: [none, 36]
  source: *usual
  status: assumed
  meaning: Months from the last observation of a table of vintages to cut-off.

history_against_index:
  value: [-1.5%, 1.5%]
  source: *usual
  status: assumed
  meaning: The index's history at its last date up to cut-off, less the index at cut-off.

quotes_differ:
  value: [80%, 125%]
  source: *usual
  status: assumed
  meaning: A currency's last quote up to cut-off, over its spot rate.

foreign_loan_size:
  value: [0.1, 10]
  source: *usual
  status: assumed
  meaning: The mean foreign loan, once converted, over the mean loan in the deal's currency.

# Dates and months

closing_lag:
  value: [none, 6]
  source: *usual
  status: assumed
  meaning: Months from cut-off to closing.

first_period:
  value: [none, 6]
  source: *usual
  status: assumed
  meaning: Months by which the first interest period is longer than the others.

collection_lag:
  value: [none, 3]
  source: *usual
  status: assumed
  meaning: Months from the end of a collection period to its payment date.

loans_outlast_notes:
  value: [none, 0%]
  source: *logic
  status: assumed
  meaning: No loan matures after the notes.

date_after_start:
  value: [0, none]
  source: *logic
  status: assumed
  meaning: A step-up, call, trigger date, swap or timetable does not end before the deal's first cut-off.

date_before_maturity:
  value: [none, 0]
  source: *logic
  status: assumed
  meaning: No such date is after legal maturity.

revolving_period:
  value: [none, 120]
  source: *usual
  status: assumed
  meaning: Months from cut-off to the end of the revolving period.

prefunding_period:
  value: [none, 12]
  source: *usual
  status: assumed
  meaning: Months from cut-off to the end of prefunding.

recovery_date:
  value: [none, 180]
  source: *usual
  status: assumed
  meaning: Months from cut-off to a pending recovery or provision.

long_months:
  value: [6, 180]
  source: *usual
  status: assumed
  meaning: Months until defaulted loans recover, and over which margins are compressed.

provisioning_months:
  value: [6, 120]
  source: *usual
  status: assumed
  meaning: Months until a default is provisioned in full.

arrears_months:
  value: [none, 24]
  source: *usual
  status: assumed
  meaning: Months in arrears before a loan defaults or cures.

short_months:
  value: [none, 12]
  source: *usual
  status: assumed
  meaning: Months of commingling, of a servicer's interruption, or in an arrears bucket.

event_month:
  value: [none, 120]
  source: *usual
  status: assumed
  meaning: The month after cut-off in which commingling, set-off or an interruption starts.

# Triggers, calls and steps

paid_out_of_turn:
  value: [none, 0]
  source: *logic
  status: assumed
  meaning: The steps pay the rated notes in the order in which they are listed.

adverse_trigger:
  value: [0.1%, 30%]
  source: *usual
  status: assumed
  meaning: A trigger's level of defaults, losses, arrears or PDL, as a share of the pool.

ratio_trigger:
  value: [1%, 150%]
  source: *usual
  status: assumed
  meaning: A trigger's level of pool factor, credit enhancement, a note's PDL or a reserve.

trigger_step:
  value: [100%, none]
  source: *logic
  status: assumed
  meaning: A stepped level of cumulative defaults or losses does not fall.

breached_at_outset:
  value: [none, 0]
  source: *logic
  status: assumed
  meaning: A trigger that cannot be cured is not breached before anything has happened.

redemption_target:
  value: [30%, none]
  source: *usual
  status: assumed
  meaning: The share of the pool to which a step redeems the senior note.

clean_up_level:
  value: [1%, 30%]
  source: *usual
  status: assumed
  meaning: The pool factor at which a call becomes possible.

call_price:
  value: [90%, 110%]
  source: *usual
  status: assumed
  meaning: The price at which a call sells the pool.

# A seasoned deal's state

pool_factor:
  value: [1%, 105%]
  source: *usual
  status: assumed
  meaning: Today's pool over the pool and prefunding at closing.

deal_age:
  value: [1, 360]
  source: *usual
  status: assumed
  meaning: Months from the first cut-off to today's.

loans_made_since:
  value: [none, 25%]
  source: *usual
  status: assumed
  meaning: The share of a static pool that was lent after the first cut-off. Substitutions explain some.

note_factor:
  value: [0.2%, 100.5%]
  source: *usual
  status: assumed
  meaning: An outstanding note over its balance at closing. One that is typed in thousands is under 0.1%.

junior_repaid_ahead:
  value: [none, 25%]
  source: *usual
  status: assumed
  meaning: The share repaid of a rated note, less that of the note above it.

seasoned_notes_short:
  value: [none, 3%]
  source: *usual
  status: assumed
  meaning: Today's pool and PDL less the notes, beyond the gap at closing, as a share of the original pool.

turbo_notes_short:
  value: [none, 15%]
  source: *usual
  status: assumed
  meaning: The same where revenue can repay the senior note, which builds overcollateralisation.

seasoned_notes_over:
  value: [none, 3%]
  source: *usual
  status: assumed
  meaning: The notes less today's pool and PDL, beyond the gap at closing, as a share of the original pool.

defaults_against_runoff:
  value: [none, 100%]
  source: *logic
  status: assumed
  meaning: No more has defaulted than has left a static pool.

resolved_against_defaults:
  value: [none, 110%]
  source: *usual
  status: assumed
  meaning: Recoveries and losses, or pending provisions, over defaults to date. Costs and accrued interest explain a little over 100%.

pdl_against_defaults:
  value: [none, 0.5%]
  source: *usual
  status: assumed
  meaning: The PDL less all defaults, as a share of the original pool. Principal that paid interest explains some.

seasoned_reserve:
  value: [0.5%, 150%]
  source: *usual
  status: assumed
  meaning: A reserve that holds cash, or its last target, over its balance or target at closing.

facility_drawn:
  value: [none, 100.5%]
  source: *usual
  status: assumed
  meaning: What is drawn on a facility, over its limit at closing.

unpaid_interest:
  value: [none, 50%]
  source: *usual
  status: assumed
  meaning: A note's unpaid interest or step-up, over its balance at closing.

unpaid_costs:
  value: [none, 1%]
  source: *usual
  status: assumed
  meaning: Unpaid fees, swap payments or facility costs, as a share of the original pool.

breach_not_reached:
  value: [100%, none]
  source: *logic
  status: assumed
  meaning: A trigger on cumulative defaults or losses that is listed as breached has reached its level.

# Assumptions

lifetime_default_rate:
  value: [0.5%, 30%]
  source: *usual
  status: assumed
  meaning: A base case's lifetime default rate.

two_year_default_rate:
  value: [0.05%, 12%]
  source: *usual
  status: assumed
  meaning: DBRS's benchmark default rate over two years.

yearly_default_rate:
  value: [0.03%, 3%]
  source: *usual
  status: assumed
  meaning: Creditreform's yearly default rate.

marginal_default_rate:
  value: [0.03%, 8%]
  source: *usual
  status: assumed
  meaning: The highest of a base case's marginal default rates, made yearly.

stressed_default_rate:
  value: [3%, 80%]
  source: *usual
  status: assumed
  meaning: A distressed default rate that is typed.

recovery_rate:
  value: [30%, 99%]
  source: *usual
  status: assumed
  meaning: A base case's recovery rate.

prepayment_rate:
  value: [1%, 45%]
  source: *usual
  status: assumed
  meaning: A yearly prepayment rate.

adjustment:
  value: [-60%, 75%]
  source: *usual
  status: assumed
  meaning: An analyst's relative change to a rate.

tiny_adjustment:
  value: [1%, none]
  source: *usual
  status: assumed
  meaning: The same change, whatever its sign.

large_share:
  value: [2%, none]
  source: *usual
  status: assumed
  meaning: A share that is usually large, such as a cure rate, a guarantee's cover or a fall in value.

small_share:
  value: [0.5%, none]
  source: *usual
  status: assumed
  meaning: A share that may be small, such as that of the loans with a guarantee.

default_cov:
  value: [15%, 250%]
  source: *usual
  status: assumed
  meaning: The coefficient of variation of lifetime defaults.

top_decline:
  value: [5%, 80%]
  source: *usual
  status: assumed
  meaning: A fall in house prices or in a currency, at AAA.

sale_cost:
  value: [0.5%, 30%]
  source: *usual
  status: assumed
  meaning: The cost of a sale, as a share of its price.

fixed_cost:
  value: [100, 100000]
  source: *usual
  status: assumed
  meaning: The fixed cost of a sale, in money.

ltv:
  value: [20%, 150%]
  source: *usual
  status: assumed
  meaning: A peer's mean LTV, or the LTV above which insurance pays.

income_multiple:
  value: [2, 12]
  source: *usual
  status: assumed
  meaning: The lender's limit on debt over yearly income.

debt_service:
  value: [15%, 70%]
  source: *usual
  status: assumed
  meaning: The lender's limit on debt service over income.

default_multiple:
  value: [0.6, 10]
  source: *usual
  status: assumed
  meaning: An analyst's own multiple of the default probability.

decline_multiple:
  value: [0.6, 2]
  source: *usual
  status: assumed
  meaning: A multiple of the market value decline.

vintage_seasoning:
  value: [none, 3]
  source: *usual
  status: assumed
  meaning: Years by which vintages are rebased beyond the pool's mean age.

vintage_horizon:
  value: [2, 50]
  source: *usual
  status: assumed
  meaning: The age to which vintages are extended, in years.

score_band_rate:
  value: [0.1%, none]
  source: *usual
  status: assumed
  meaning: The default rate of the worst score band.

cohort_rate:
  value: [0.3%, 15%]
  source: *usual
  status: assumed
  meaning: The interest rate at which a vintage amortises.

changed_parameter:
  value: [0.15, 7]
  source: *usual
  status: assumed
  meaning: A parameter that the deal overrides or brings, over the shipped one. A slipped decimal point gives 0.1 or 10.

# Reported collections. Their rates are not judged once under 5% of the pool is left.

reported_principal:
  value: [none, 101%]
  source: *usual
  status: assumed
  meaning: A period's principal and defaults over the opening pool.

reported_interest:
  value: [40%, 180%]
  source: *usual
  status: assumed
  meaning: Interest collected, over what the opening pool pays at the tape's mean rate, moved with the reported index.

reported_schedule:
  value: [5%, 500%]
  source: *usual
  status: assumed
  meaning: Scheduled principal, over what the tape's schedule asks of the opening pool.

reported_prepayments:
  value: [0.05%, 100%]
  source: *usual
  status: assumed
  meaning: Prepayments, as a yearly share of the opening pool.

reported_defaults:
  value: [0.001%, 20%]
  source: *usual
  status: assumed
  meaning: Defaults, as a yearly share of the opening pool.

reported_recoveries:
  value: [none, 110%]
  source: *usual
  status: assumed
  meaning: Recoveries or losses so far, over all defaults, those before cut-off included.

reported_balance:
  value: [-1%, 1%]
  source: *usual
  status: assumed
  meaning: The performing balance less the one that principal and defaults imply, over the opening pool.

reported_arrears:
  value: [0.001%, 50%]
  source: *usual
  status: assumed
  meaning: The balance in arrears over the opening pool.

reported_index:
  value: [-2%, 2%]
  source: *usual
  status: assumed
  meaning: The move of the index from one period to the next.

reported_other:
  value: [none, 12%]
  source: *usual
  status: assumed
  meaning: A fee, a swap's leg or other revenue, as a yearly share of the opening pool.

# Prices

note_price:
  value: [2, 150]
  source: *usual
  status: assumed
  meaning: A note's price, per 100 of its balance.
