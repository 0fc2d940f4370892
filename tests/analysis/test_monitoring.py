import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.analysis.monitoring import review
from rmbs_lib.analysis.rolling import roll_forward
from rmbs_lib.report import monitoring as shown
from rmbs_lib.report import summary
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, paying
from tests.helpers import loan, month

MONTHLY = 0.001
LIFETIME = 1 - (1 - MONTHLY) ** 60  # of five-year bullets that never prepay
EXPECTED = 1 - (1 - MONTHLY) ** 24


@pytest.fixture
def seasoned(build, tmp_path):
    """A deal two years on, whose loans have defaulted at some monthly rate."""

    def make(monthly=MONTHLY, changes=None, **sections):
        scope = SCOPE | {"base_default_rate": LIFETIME, "prepayment_rate": 0}
        rows = [loan(400_000, 5, 60, "BLLT"), loan(400_000, 5, 60, "BLLT", RREC7="TLET")] * 125
        deal = build(rows, **paying() | {"scope": scope} | sections)
        scenario = {"cdr": 1 - (1 - monthly) ** 12, "recovery_rate": 0.6, "cpr": 0, "recovery_lag": 6}
        return roll_forward(deal, month(24), tmp_path / "later", **scenario).deal.change(changes or {})

    return make


def test_a_pool_on_track_keeps_what_was_still_to_come(seasoned):
    found = review(seasoned())
    row = found.rebasing.loc["scope"]
    assert (found.months, found.findings) == (24, ())
    assert row[["expected", "actual", "ratio", "factor"]].tolist() == pytest.approx([EXPECTED, EXPECTED, 1, 1])
    assert row["rebased"] == pytest.approx((LIFETIME - EXPECTED) / (1 - EXPECTED))
    assert found.results.scope.summary["base_default_rate"] == pytest.approx(row["rebased"], rel=5e-4)


@pytest.mark.parametrize(("credibility", "weight"), [(None, EXPECTED / LIFETIME), ("100%", 1), ("0%", 0)])
def test_performance_counts_by_its_credibility(seasoned, credibility, weight):
    row = review(seasoned(0.002, {"monitoring.credibility": credibility})).rebasing.loc["scope"]
    factor = 1 + weight * ((1 - 0.998**24) / EXPECTED - 1)
    assert row["factor"] == pytest.approx(factor)
    assert row["rebased"] == pytest.approx(1 - (1 - MONTHLY * factor) ** 36)


def test_the_first_page_warns_if_rebasing_moves_a_rating(seasoned):
    deal = seasoned(0.002, {"monitoring.credibility": "100%"}, creditreform=CREDITREFORM)
    results = rate(deal, detail=False)
    old, new = results.ratings["Creditreform"]["B"], review(deal).results.ratings["Creditreform"]["B"]
    assert f"B from {old} to {new} by Creditreform" in summary.warnings(results).text
    assert "Re-basing" not in summary.warnings(rate(deal.change({"monitoring": None}), detail=False)).text


def test_the_distressed_rate_is_held_until_the_pool_changes_materially(seasoned, tmp_path):
    deal = seasoned()
    tape = tmp_path / "later" / "loans.csv"
    tape.write_text(tape.read_text(encoding="utf-8").replace("FOWN", "TLET"), encoding="utf-8")
    deal = load_deal(deal.path)
    closing, today = (
        rate(one).scope.summary["distressed_default_rate"] for one in (load_deal(tmp_path / "deal.yaml"), deal)
    )

    def used(changes):
        return review(deal.change(changes)).results.scope.summary["distressed_default_rate"]

    assert today > 1.25 * closing
    assert used({}) == today
    assert used({"scope.overrides.material_pool_change": "50%"}) == pytest.approx(closing, rel=5e-4)
    assert used({"scope.overrides.material_pool_change": "50%", "monitoring.distressed_default_rate": "tape"}) == today
    held = review(deal.change({"monitoring.distressed_default_rate": "hold"}))
    assert held.distressed["used"] == pytest.approx(closing)
    assert [(one.severity, one.code) for one in held.findings] == [("warning", "pool_changed")]
    assert used({"scope.distressed_default_rate": "33%"}) == pytest.approx(0.33)


def test_segments_keep_their_proportions(seasoned):
    landlords = {"name": "Let", "where": {"occupancy": "TLET"}, "base_default_rate": "8%"}
    found = review(seasoned(scope=SCOPE | {"segments": [landlords]}))
    let, others = (segment.defaults.mean for segment in found.results.scope.model.segments)
    assert let / others == pytest.approx(2, rel=1e-3)
    assert (let + others) / 2 == pytest.approx(found.rebasing["rebased"]["scope"], rel=1e-3)


def test_the_other_methodologies_rates_take_the_factor_once(seasoned):
    adjusted = CREDITREFORM | {"adjustments": {"default_rate": {"economy": "50%"}}}
    found = review(seasoned(0.004, scope=None, dbrs=DBRS, creditreform=adjusted))
    factors, results = found.rebasing["factor"], found.results
    assert (abs(factors - 1) > 0.1).all()
    assert results.dbrs.collateral.benchmark.value == pytest.approx(0.02 * factors["dbrs"], rel=5e-4)
    annual = results.creditreform.collateral.annual_default_rate.value
    assert annual == pytest.approx(0.015 * factors["creditreform"], rel=5e-4)


@pytest.mark.parametrize("at_closing", [False, True])
def test_a_sub_pool_is_scaled_and_never_dropped(seasoned, at_closing):
    """Half of the pool is let, at 9% a year. The rest is at 1%, and both are raised by half."""
    let = [{"name": "let", "where": {"occupancy": "TLET"}, "annual_default_rate": "9%"}]
    section = CREDITREFORM | {"adjustments": {"default_rate": {"economy": "50%"}}}
    section |= {"sub_pools": let} if at_closing else {}
    found = review(seasoned(0.002, {"creditreform.sub_pools": let}, scope=None, creditreform=section))
    row = found.rebasing.loc["creditreform"]
    collateral = found.results.creditreform.collateral
    assert collateral.loan_default_rates.max() == pytest.approx(0.135 * row["factor"], rel=5e-4)
    assert collateral.annual_default_rate.value == pytest.approx(0.075 * row["factor"], rel=5e-4)
    assert row[["as_expected", "rebased"]].tolist() == pytest.approx([0.075, 0.075 * row["factor"]], rel=5e-4)


def test_a_rate_that_scope_cannot_fit_is_a_finding(seasoned):
    deal = seasoned(0.0, {"monitoring.credibility": "100%"})
    found = review(deal)
    assert (found.results, [finding.code for finding in found.findings]) == (None, ["rebased_not_rated"])
    assert "cannot be rated" in repr(shown.performance(found))
    assert shown.ratings(rate(deal), found) is shown.since_closing(found) is None


def reported(deal, text):
    (deal.path.parent / "performance.csv").write_text(text, encoding="utf-8")
    return review(deal.change({"monitoring.performance": "performance.csv"}))


def test_reported_performance_is_drawn_and_checked_against_the_state(seasoned):
    deal = seasoned()
    found = reported(deal, "Date;Cumulative defaults\n30.09.2027;1,5%\n31.03.2027;400.000,00\n")
    actual = shown.performance_figure(found).axes[0].lines[-1]
    assert actual.get_xdata().tolist() == [0, 0.5, 1, 2]
    assert actual.get_ydata().tolist() == pytest.approx([0, 0.004, 0.015, EXPECTED])
    assert found.findings == ()
    for row in ("2028-09-30,1%", "2028-06-30,9%"):
        assert [one.code for one in reported(deal, f"date,cumulative_defaults\n{row}\n").findings] == [
            "performance_differs"
        ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,defaults\n2027-09-30,1%\n", 'no column "cumulative_defaults"'),
        ("date,cumulative_defaults\n2027-03-31,1%\n2027-09-30,0.5%\n", "falls on row 3"),
        ("date,cumulative_defaults\n2029-03-31,1%\n", "row 2 is not from 2026-09-30"),
        ("date,cumulative_defaults\n2027-03-01,1%\n2027-03-31,1%\n", "same month"),
        ("date,cumulative_defaults\n2027-03-31,1%\n,1%\n2027-06-30,1%\n", "row 3 is missing"),
        ("date,cumulative_defaults\n2027-03-31,0.012\n", "too small to be money"),
        ("date,cumulative_defaults\n2027-03-31,-5000\n", "negative"),
    ],
)
def test_faults_of_the_performance_file(seasoned, text, words):
    with pytest.raises(InputError, match=words):
        reported(seasoned(), text)


def test_the_original_deal_is_checked_and_counts_as_an_input(seasoned, tmp_path):
    deal = seasoned()
    assert {"../deal.yaml", "../loans.csv"} < set(deal.hashes)
    with pytest.raises(InputError, match="seasoned itself"):
        deal.change({"monitoring.original": "deal.yaml"})
    with pytest.raises(InputError, match="no such file"):
        deal.change({"monitoring.original": "closing.yaml"})
    with pytest.raises(InputError, match=r"state is missing.*\n.*monitoring is missing"):
        review(load_deal(tmp_path / "deal.yaml"))
    other = review(deal.change({"state.original_pool_balance": 9e7, "creditreform": CREDITREFORM}))
    assert [finding.code for finding in other.findings] == ["original_differs", "not_rebased"]


def test_a_deal_with_only_a_state_shows_where_it_stands(seasoned):
    deal = seasoned(changes={"monitoring": None})
    assert f"Defaults to date: {EXPECTED:.2%}" in repr(shown.standing(deal))
    assert shown.review(rate(deal, detail=False)) is None
