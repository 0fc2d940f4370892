"""Each slip draws the check that is meant for it, under the key at fault. Sound deals draw none."""

import functools

import pandas as pd
import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.cashflow.actuals import read_actuals, replay
from rmbs_lib.files.document import read_document
from rmbs_lib.plausibility import reported_slips, slips
from rmbs_lib.plausibility.table import CHECKS, PRICE_CHECKS, REPORTED_CHECKS
from rmbs_lib.resources import EXAMPLES, PARAMETERS
from tests.helpers import CASES, loan, make_deal, rmbs

PT, UK, BTL, NL, FR, OLD = "portugal", "uk-prime", "uk-buy-to-let", "dutch-revolving", "france", "uk-seasoned"


@functools.cache
def example(name):
    return load_deal(EXAMPLES / name / "deal.yaml")


def drawn(deal):
    return {(finding.code, finding.field) for finding in slips(deal)}


def series(folder, rows, header="rate"):
    pd.DataFrame(rows.items(), columns=["date", header]).to_csv(folder / "series.csv", index=False)
    return str(folder / "series.csv")


def curve(first_year, *rates):
    return {f"{first_year + n}-09-30": rate for n, rate in enumerate(rates)}


@pytest.mark.parametrize(
    "path", [*EXAMPLES.glob("*/deal.yaml"), *CASES.glob("*/deal.yaml")], ids=lambda p: p.parent.name
)
def test_a_sound_deal_draws_nothing(path):
    assert slips(load_deal(path)) == ()


# The deal, the key, the slip, and the check that it must draw under that key.
SLIPS = [
    (PT, "notes.A.balance", "USD 104357934", "other_currency"),
    (PT, "fees.senior.minimum", "£30,000", "other_currency"),
    (UK, "rates.index", "Euribor 3M", "index_currency"),
    (PT, "notes.B.margin", "0.11%", "junior_against_senior"),
    (PT, "fees.senior.minimum", 30, "tiny_amount"),
    (PT, "reserves.general.balance", 1.5, "tiny_amount"),
    (PT, "notes.D.balance", 2427, "tiny_note"),
    (PT, "notes.D.balance", "0.02%", "tiny_note"),
    (PT, "notes.A.schedule", {"2027-09-30": 90_000, "2028-09-30": 80_000}, "schedule_size"),
    (PT, "reserves.general.balance", "15%", "reserve_size"),
    (PT, "reserves.general.balance", 1820, "reserve_size"),
    (BTL, "liquidity_facilities.liquidity.limit.share", "0.015%", "reserve_share"),
    (BTL, "liquidity_facilities.liquidity.limit.floor", "5%", "reserve_floor"),
    (NL, "reserves.commingling.balance", "7.5%", "reserve_against_target"),
    (UK, "fees.servicing.rate", 0.12, "fee_rate"),
    (PT, "fees.senior.rate", "0.002%", "total_fee_rate"),
    (PT, "fees.senior.minimum", 3_000_000, "fee_minimum"),
    (FR, "set_off.deposit_guarantee", 1_000_000, "deposit_guarantee"),
    (PT, "rates.level", "-2.1%", "index_level"),
    (PT, "rates.level", "0.021%", "index_as_fraction"),
    (FR, "rates.level", "0.021%", "index_as_fraction"),
    (PT, "rates.level", "0.21%", "floating_margin"),
    (PT, "rates.level", "5.1%", "floating_margin"),
    (PT, "notes.A.margin", "-0.65%", "note_margin"),
    (PT, "notes.D.margin", "0.03%", "note_margin"),
    (PT, "notes.A.margin", "2.75%", "senior_margin"),
    (FR, "notes.A.coupon", "17%", "note_coupon"),
    (PT, "notes.B.margin", "8.1%", "senior_over_junior"),
    (BTL, "notes.A.step_up.margin", "0.425%", "step_up_rise"),
    (PT, "notes.A.cap", "0.05%", "note_cap"),
    (PT, "notes.A.floor", "6%", "note_floor"),
    (BTL, "liquidity_facilities.liquidity.commitment_fee", "4%", "commitment_fee"),
    (BTL, "cash_interest.margin", "0.25%", "cash_rate"),
    (UK, "swaps.hedge.pay_fixed", "-3.6%", "swap_rate"),
    (UK, "swaps.hedge.pay_fixed", "0.36%", "swap_rate"),
    (OLD, "swaps.hedge.pay_fixed", "-3.6%", "seasoned_swap_rate"),
    (NL, "swaps.hedge.guaranteed_spread", "7.5%", "guaranteed_spread"),
    (PT, "margin_compression.by", "5%", "margin_compression"),
    (PT, "closing_date", "2027-10-30", "closing_lag"),
    (BTL, "first_payment_date", "2028-02-20", "first_period"),
    (PT, "legal_maturity", "2048-09-30", "loans_outlast_notes"),
    (BTL, "notes.A.step_up.from", "2021-11-20", "date_after_start"),
    (BTL, "swaps.hedge.until", "2021-11-20", "date_after_start"),
    (BTL, "triggers.turbo.from", "2131-11-20", "date_before_maturity"),
    (NL, "revolving.until", "2041-10-23", "revolving_period"),
    (NL, "arrears.months", 30, "arrears_months"),
    (NL, "commingling.months", 30, "short_months"),
    (NL, "triggers.losses.above", 0.6, "adverse_trigger"),
    (NL, "triggers.deficiency.above", "0.5%", "ratio_trigger"),
    (BTL, "calls.clean-up.pool_factor_below", "90%", "clean_up_level"),
    (BTL, "calls.optional.price", "1%", "call_price"),
    (OLD, "state.original_pool_balance", 15_143_093, "pool_factor"),
    (OLD, "state.original_cut_off_date", "2032-09-30", "deal_age"),
    (OLD, "state.original_cut_off_date", "2013-09-30", "loans_made_since"),
    (OLD, "state.notes.B.balance", 4031, "note_factor"),
    (OLD, "state.notes.B.balance", 40_310_817, "note_factor"),
    (OLD, "state.notes.C.balance", 302_331, "junior_repaid_ahead"),
    (OLD, "state.notes.Z.balance", 302_861, "junior_repaid_ahead"),
    (OLD, "state.defaults_to_date", 82_820_862, "defaults_against_runoff"),
    (OLD, "state.losses_to_date", 8_018_927, "resolved_against_defaults"),
    (OLD, "state.pdl", 11_612_157, "pdl_against_defaults"),
    (OLD, "state.reserves.general", 22_714_640, "seasoned_reserve"),
    (OLD, "state.reserves.general", 2271, "seasoned_reserve"),
    (OLD, "state.notes.B.unpaid_interest", 4_031_081, "unpaid_interest"),
    (OLD, "state.unpaid_fees.senior", 6_000_000, "unpaid_costs"),
    (OLD, "state.pending_recoveries.0.date", "2062-10-31", "recovery_date"),
    (PT, "scope.base_default_rate", "0.035%", "lifetime_default_rate"),
    (PT, "scope.base_recovery_rate", "28%", "recovery_rate"),
    (PT, "scope.origination_adjustment", 1, "adjustment"),
    (PT, "scope.origination_adjustment", "0.1%", "tiny_adjustment"),
    (PT, "dbrs.benchmark_default_rate", 0.9, "two_year_default_rate"),
    (PT, "dbrs.prepayment_rate", "0.6%", "prepayment_rate"),
    (PT, "creditreform.annual_default_rate", "4.5%", "yearly_default_rate"),
    (PT, "creditreform.adjustments.default_rate.trend", "110%", "adjustment"),
    (OLD, "creditreform.house_price_declines", {"AAA": "0.45%", "B": "0.15%"}, "top_decline"),
    (NL, "arrears.cure_rate", "0.6%", "large_share"),
    (FR, "dbrs.insurance.Caution.claims_paid", "0.9%", "large_share"),
    (FR, "dbrs.underwriting.max_lti", 0.35, "income_multiple"),
    (FR, "dbrs.mvd_adjustments.regions.Île-de-France", 0.03, "decline_multiple"),
    (FR, "dbrs.overrides.recovery_lag", 3, "changed_parameter"),
    (UK, "scope.overrides.recovery_haircut", "0.4%", "changed_parameter"),
]


@pytest.mark.parametrize(("name", "key", "slip", "check"), SLIPS)
def test_a_slip_is_named_by_its_key(name, key, slip, check):
    assert (check, key) in drawn(example(name).change({key: slip}))


@pytest.mark.parametrize(
    ("name", "changes", "check", "key"),
    [
        (PT, {"notes.A.balance": "68%"}, "notes_against_pool", "notes"),
        (PT, {"notes.B.balance": "60%"}, "notes_against_assets", "notes"),
        (PT, {"notes.A.schedule": curve(2027, "70%", "80%")}, "schedule_rise", "notes.A.schedule.2028-09-30"),
        (PT, {"waterfall.principal.0": {"redeem": "B"}, "waterfall.principal.2": {"redeem": "A"}},
         "paid_out_of_turn", "waterfall.principal.0"),
        (NL, {"triggers.losses.above": None, "triggers.losses.below": "0.6%"},
         "breached_at_outset", "triggers.losses.below"),
        (OLD, {"state.notes.A.balance": 8_354_395.71}, "seasoned_notes_short", "state.notes"),
        (OLD, {"state.notes.A.balance": 93_543_950.71}, "seasoned_notes_over", "state.notes"),
        (OLD, {"state.pending_recoveries.0.recovery": 54_641_910},
         "resolved_against_defaults", "state.pending_recoveries"),
        (OLD, {"state.recoveries_to_date": 15_000_000}, "resolved_against_defaults", "state.recoveries_to_date"),
        (OLD, {"state.reserve_targets.general": 2271}, "seasoned_reserve", "state.reserve_targets.general"),
        (NL, {"triggers.losses.above": curve(2027, "2%", "0.2%")}, "trigger_step", "triggers.losses.above.2028-09-30"),
        (NL, {"triggers.losses.above": curve(2027, "0.5%", 1)}, "adverse_trigger", "triggers.losses.above.2028-09-30"),
        (PT, {"notes.A.legal_maturity": "2016-09-30"}, "date_after_start", "notes.A.legal_maturity"),
        (PT, {"waterfall.pdl_records": {1: "30%", 3: "100%"}}, "provisioning_months", "waterfall.pdl_records"),
        (OLD, {"triggers.defaults.above": "20%"}, "breach_not_reached", "state.breached"),
    ],
)  # fmt: skip
def test_keys_that_disagree(name, changes, check, key):
    assert (check, key) in drawn(example(name).change(changes))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (PT, {"notes.A.balance": "83%"}),  # overcollateralisation
        (PT, {"notes.Z.balance": "3.5%"}),  # the junior note funds the reserve
        (PT, {"notes.A.balance": "EUR 104357934", "fees.senior.minimum": "30 000 €"}),
        (PT, {"closing_date": "2026-11-30"}),
        (PT, {"reserves.general.balance": 0, "reserves.general.target": "1.5%"}),  # it builds up
        (UK, {"swaps.hedge.pay_fixed": "2.75%"}),
        (UK, {"fees.servicing.rate": 0.0012}),
        (OLD, {"swaps.hedge.pay_fixed": "0.5%"}),  # struck before rates rose
        (NL, {"triggers.losses.above": None, "triggers.losses.below": "0.6%", "triggers.losses.curable": True}),
    ],
)
def test_real_structures_draw_nothing(name, changes):
    assert drawn(example(name).change(changes)) == set()


def test_a_negative_index_under_loans_that_pay_little_draws_nothing(tmp_path):
    floating = [loan(rate=1.1, RREL42="FLIF")]
    assert drawn(make_deal(tmp_path, floating, country="PT", rates={"index": "Index", "level": "-0.4%"})) == set()


def test_a_wide_margin_is_usual_only_where_lenders_set_the_rate(tmp_path):
    terms = {"loans": [loan(rate=7.5, RREL42="FLIF")], "rates": {"index": "Index", "level": "3.5%"}}
    assert drawn(make_deal(tmp_path, country="GB", **terms)) == set()
    assert drawn(make_deal(tmp_path, country="PT", **terms)) == {("floating_margin", "rates.level")}


@pytest.mark.parametrize(
    ("rates", "header", "check"),
    [
        (curve(2019, "2.1%", "2.2%", "2.3%"), "rate", "curve_end"),
        (curve(2036, "2.1%", "2.2%", "2.3%"), "rate", "curve_start"),
        (curve(2026, 0.021, 0.022, 0.023), "Rate (%)", "index_as_fraction"),
        (curve(2026, 2.1, 0.022, 2.3), "Rate (%)", "curve_spike"),
        (curve(2026, 2.1, 2.2, 23), "Rate (%)", "index_level"),
        (curve(2024, "2.3%", "2.2%", "2.1%", "2.1%"), "rate", None),
    ],
)
def test_curves(tmp_path, rates, header, check):
    deal = example(PT).change({"rates.level": None, "rates.curve": series(tmp_path, rates, header)})
    assert drawn(deal) == ({(check, "rates.curve")} if check else set())


def test_a_file_that_is_corrected_is_read_again(tmp_path):
    changes = {"rates.level": None, "rates.curve": series(tmp_path, curve(2019, "2.1%", "2.2%"))}
    assert drawn(example(PT).change(changes))
    series(tmp_path, curve(2026, "2.1%", "2.2%", "2.3%"))
    assert not drawn(example(PT).change(changes))


def test_a_stale_history(tmp_path):
    prices = series(tmp_path, curve(2000, *range(100, 120)), "index")
    (finding,) = slips(example(PT).change({"creditreform.house_prices": prices}))
    assert finding.message.startswith("creditreform.house_prices ends in September 2019, 84 months before cut-off")


def test_a_spot_rate_upside_down(tmp_path):
    loans = [loan(), loan(balance=6_000_000, RREL28="PLN")]
    assert not drawn(make_deal(tmp_path, loans, foreign_currency={"spot": {"PLN": 5}}))
    upside_down = make_deal(tmp_path, loans, foreign_currency={"spot": {"PLN": 0.2}})
    assert drawn(upside_down) == {("foreign_loan_size", "foreign_currency.spot.PLN")}


def test_a_warning_gives_the_key_the_figure_the_bounds_and_the_slip():
    (finding,) = slips(example(PT).change({"notes.A.margin": "-0.65%", "notes.B.margin": "-1.1%"}))[:1]
    assert finding.message == (
        "notes.A.margin is -0.65%; 0.04% to 10% is usual. A negative figure is likely a slip of sign. "
        "The same goes for notes.B.margin. (Check: note_margin.)"
    )


def test_slips_reach_the_results_and_rmbs_check(tmp_path):
    deal = example(UK).change({"swaps.hedge.pay_fixed": "-3.6%"})
    assert "swap_rate" in [finding.code for finding in rate(deal, detail=False).findings]
    path = make_deal(tmp_path, notes=[{"name": "A", "balance": "68%", "coupon": "3%"}]).path
    assert "Warning: notes add up to 68% of the pool" in rmbs("check", path).stdout


@pytest.mark.parametrize("bounds", [["80%", "none"], "off"])
def test_a_deal_sets_its_own_bounds_and_says_so(bounds):
    deal = example(PT).change({"notes.A.balance": "68%", "checks.overrides.notes_against_pool": bounds})
    assert [(finding.severity, finding.code) for finding in slips(deal)] == [("note", "own_bounds")]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"note_margins": "off"}, 'Did you mean "note_margin"'),
        ({"note_margin": "5%"}, r"must be \[low, high\]"),
        ({"note_margin": ["5%", "1%"]}, "low end above"),
    ],
)
def test_faulty_bounds_are_refused(overrides, cause):
    with pytest.raises(InputError, match=cause):
        slips(example(PT).change({"checks.overrides": overrides}))


def test_the_table_and_its_parameter_file_list_the_same_checks():
    names = [check.name for check in (*CHECKS, *REPORTED_CHECKS, *PRICE_CHECKS)]
    written = read_document(PARAMETERS / "checks" / "common.yaml").data
    assert sorted(names) == sorted(set(written) - {"format", "token_share"})


def reported(**first_row):
    """The warnings about three quarters of the Portuguese pool of 121m, with some cells of the first replaced."""
    actuals = pd.DataFrame(
        {
            "date": ["2026-12-31", "2027-03-31", "2027-06-30"],
            "interest": [1_100_100.0, 1_080_200, 1_050_300],
            "scheduled_principal": [900_100.0, 901_200, 902_300],
            "prepayments": [1_800_100.0, 1_700_200, 1_900_300],
            "defaults": [0.0, 120_000, 150_000],
            "recoveries": [0.0, 0, 30_000],
            "index": [0.021, 0.022, 0.023],
            "senior_due": [60_000.0, 59_000, 58_000],
        }
    )
    actuals.loc[0, list(first_row)] = list(first_row.values())
    return reported_slips(example(PT), actuals, replay(example(PT), actuals))


@pytest.mark.parametrize(
    ("column", "slip", "check"),
    [
        ("prepayments", 1_800_100_500, "reported_principal"),
        ("prepayments", 1800, "reported_prepayments"),
        ("scheduled_principal", 9_001_000, "reported_schedule"),
        ("scheduled_principal", 900, "reported_schedule"),
        ("interest", 11_001_000, "reported_interest"),
        ("interest", 1100, "reported_interest"),
        ("defaults", 12_000_000, "reported_defaults"),
        ("recoveries", 30_000_000, "reported_recoveries"),
        ("index", -0.021, "reported_index"),
        ("senior_due", 6_000_000, "reported_other"),
    ],
)
def test_slips_in_reported_collections(column, slip, check):
    finding = reported(**{column: slip})[0]
    assert (finding.code, finding.field) == (check, column)
    assert "2026-12-31" in finding.message


def test_sound_collections_draw_nothing():
    assert reported(defaults=0) == ()


def test_stale_vintages(tmp_path):
    (tmp_path / "old.csv").write_text("cohort,Year 1,Year 2\n2015,0.5%,1.2%\n2016,0.6%,\n", encoding="utf-8")
    deal = example(PT).change({"dbrs.benchmark_default_rate.vintages": str(tmp_path / "old.csv")})
    assert drawn(deal) == {("stale_vintages", "dbrs.benchmark_default_rate.vintages")}


@pytest.mark.parametrize(
    ("key", "bare", "hint"),
    [
        ("notes.A.margin", 65, "Write 65bps or 0.65%."),
        ("notes.A.margin", 15, "Write 15%, or 15bps for 0.15%."),
        ("notes.A.margin", 1.1, "Write 1.1% or 0.011."),
        ("scope.origination_adjustment", 150, "Write 150%."),
    ],
)
def test_the_hint_for_a_bare_number_offers_only_what_is_accepted(key, bare, hint):
    with pytest.raises(InputError) as refusal:
        example(PT).change({key: bare})
    assert str(refusal.value).endswith(hint)


def test_a_dash_in_reported_collections_is_zero_and_a_blank_is_refused_by_its_date(tmp_path):
    header = "date,interest,scheduled_principal,prepayments,defaults,recoveries\n2026-12-31,1100100,900100,1800100,"
    (tmp_path / "dash.csv").write_text(header + " -   ,–\n", encoding="utf-8")
    assert read_actuals(tmp_path / "dash.csv")[["defaults", "recoveries"]].to_numpy().tolist() == [[0, 0]]
    (tmp_path / "blank.csv").write_text(header + "n/a,0\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"defaults must hold an amount .* but does not on 2026-12-31"):
        replay(example(PT), read_actuals(tmp_path / "blank.csv"))


@pytest.mark.parametrize(
    ("key", "slip", "check"),
    [
        ("balance", 800_000, "pool_size"),
        ("rate", "0.036%", "pool_rate"),
        ("original_ltv", "7.5%", "original_ltv"),
        ("seasoning_years", 36, "pool_seasoning"),
        ("remaining_years", 2.5, "pool_term"),
        ("borrowers", 60_000, "borrowers_against_loans"),
        ("loans", 60, "mean_debt"),
    ],
)
def test_slips_in_a_pool_with_no_tape(key, slip, check):
    pool = {"balance": 8e8, "loans": 6000, "rate": "3.6%", "original_ltv": "75%", "rate_type": "FLIF"}
    deal = example(PT).change({"tape": None, "pool": pool | {"seasoning_years": 3, "remaining_years": 25}})
    assert not drawn(deal)
    assert (check, f"pool.{key}") in drawn(deal.change({f"pool.{key}": slip}))


@pytest.mark.parametrize("slip", ["6%", "0.0225%"])
def test_a_reversion_margin_that_is_the_whole_rate_or_a_fraction(slip):
    deal = example("uk-no-tape").change({"pool.reversion_margin": slip})
    assert drawn(deal) == {("reversion_margin", "pool.reversion_margin")}


def test_a_loan_to_income_that_is_the_payments_share_of_income():
    deal = example("uk-no-tape")
    assert drawn(deal.change({"pool.loan_to_income": 0.35})) == {("pool_income_multiple", "pool.loan_to_income")}
    assert not drawn(deal.change({"pool.loan_to_income": 3.5}))


def test_a_spot_rate_is_set_against_its_history(tmp_path):
    history = series(tmp_path, curve(2024, 5.1, 4.9, 5.0), "PLN")
    loans = [loan(), loan(balance=6_000_000, RREL28="PLN")]
    for spot, expected in ((5, set()), (3, {("quotes_differ", "foreign_currency.spot.PLN")})):
        assert (
            drawn(make_deal(tmp_path, loans, foreign_currency={"spot": {"PLN": spot}, "history": history})) == expected
        )


@pytest.mark.parametrize("filler", ["9999-12-31", "31/12/9999", "99991231", "31-Dec-2999", "0001-01-01", "0000-00-00"])
def test_a_placeholder_date_on_a_tape_is_named_as_one(tmp_path, filler):
    with pytest.raises(InputError, match=r"RREL24 has a year outside 1800 to 2200 on row 3: .* placeholder"):
        make_deal(tmp_path, [loan(), loan(RREL24=filler)])


def test_other_text_is_still_no_date(tmp_path):
    with pytest.raises(InputError, match="RREL24 is not a date"):
        make_deal(tmp_path, [loan(), loan(RREL24="2027-02-29")])


def test_a_file_of_bounds_changes_only_those_that_it_names(tmp_path):
    own = "notes_against_pool: {value: [80%, none], source: Our desk, status: assumed}\n"
    (tmp_path / "bounds.yaml").write_text(own, encoding="utf-8")
    slipped = {"notes.A.balance": "68%", "notes.D.margin": "-3%"}
    deal = example(PT).change(slipped | {"checks.parameters_from": str(tmp_path / "bounds.yaml")})
    assert {code for code, _ in drawn(deal)} == {"own_bounds", "note_margin", "senior_over_junior"}


def test_a_loss_from_a_fees_rate_is_not_blamed_on_the_minimum_fee():
    messages = [finding.message for finding in rate(example(UK).change({"fees.servicing.rate": 0.12})).findings]
    assert any(message.startswith("fees.servicing.rate is 12% a year") for message in messages)
    assert not any("minimum fee" in message for message in messages)
