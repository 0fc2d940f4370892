"""The three sources of interest rate paths."""

from statistics import NormalDist

import numpy as np
import pytest

from rmbs_lib.cashflow.case import Case, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.errors import InputError
from tests.creditreform.series import autoregression, dated

AAA, A_PLUS, BBB, CCC = 0, 4, 8, 16
FLOATING = {"RREL42": "FLIF", "RREL43": "4%"}


@pytest.fixture
def stresses(make):
    def build(section=None, level="3%", **files):
        named = {f"{name}.csv": text for name, text in files.items()}
        rates = {"index": "Euribor", "curve": "curve.csv"} if "curve" in files else {"index": "Euribor", "level": level}
        return rate_stresses(
            make(FLOATING, rates=rates, files=named, **({"rate_stresses": section} if section else {}))
        )

    return build


def test_a_deal_with_nothing_floating_has_no_paths(make):
    found = rate_stresses(make(rate_stresses={"overrides": {"step_months": 3}}))
    assert found.shift(AAA, "up") is None
    assert [finding.code for finding in found.findings] == ["rate_stresses_unused"]


def test_the_assumed_path_rises_holds_and_settles(stresses):
    path = stresses().shift(AAA, "up")
    assert path[[0, 5, 6, 12, 24, 60, 72, 84]] == pytest.approx([0, 0, 0.015, 0.03, 0.06, 0.06, 0.045, 0.03])
    assert (len(path), np.count_nonzero(np.diff(path))) == (85, 8)
    assert {used.status for used in stresses().parameters} == {"assumed"}


def test_paths_grow_with_the_rating(stresses):
    paths = stresses(level="8%").paths
    assert (np.diff(paths["up"][:, 6:], axis=0) < 0).all()
    assert (np.diff(paths["down"][:, 6:], axis=0) > 0).all()


@pytest.mark.parametrize(("level", "deepest"), [("8%", -0.05), ("2%", -0.03), ("-0.5%", -0.005), ("-1.5%", 0)])
def test_the_floor_limits_a_fall_and_never_makes_it_a_rise(stresses, level, deepest):
    down = stresses(level=level).paths["down"]
    assert (down.min(), down.max()) == pytest.approx((deepest, 0))


def test_the_floor_follows_a_curve(stresses):
    down = stresses(curve="date,rate\n2026-09-30,6%\n2029-09-30,6%\n2030-09-30,0%\n").paths["down"][AAA]
    assert down[[30, 50]] == pytest.approx([-0.05, -0.01])


def test_floating_loans_reverting_loans_and_notes_all_follow_the_path(make):
    """In the fourth year the index stands 6 points up, at 9%."""
    reverting = {"RREL42": "FLCF", "RREL43": "2%", "RREL50": "1.5%", "RREL51": "2027-09-30"}
    notes = [{"name": "A", "balance": 100_000, "margin": "0.5%"}]
    deal = make(FLOATING, reverting, rates={"index": "Euribor", "level": "3%"}, notes=notes)
    case = Case(0, 0, 0, recovery_after(0), index_shift=rate_stresses(deal).shift(AAA, "up"))
    year = project(deal, case).table.iloc[3]
    assert (year["interest"], year["A_interest"]) == pytest.approx((160_000 * (0.10 + 0.105), 9500))


def test_own_paths_are_linear_in_time_and_between_ratings(stresses):
    text = "month,AAA up,AAAsf down,Up BBB (%),bbb_down\n12,4%,-6%,2,-1%\n24,2%,,1,-1%\n"
    found = stresses({"paths": "paths.csv"}, paths=text)
    assert found.shift(AAA, "up")[[0, 6, 12, 18, -1]] == pytest.approx([0, 0.02, 0.04, 0.03, 0.02])
    assert found.paths["up"][[A_PLUS, BBB, CCC], 12] == pytest.approx([0.03, 0.02, 0.02])
    assert found.shift(AAA, "down")[-1] == pytest.approx(-0.06)  # the assumed floor is not for the user's paths
    assert not found.parameters


def test_own_paths_may_be_levels_by_date(stresses):
    section = {"paths": {"file": "paths.csv", "values": "levels", "unit": "percent"}}
    paths = stresses(section, paths="date,up,down,Remarks\n2027-09-30,7,1,Agreed in May 2026\n").paths
    assert paths["up"][CCC, [0, 6, 99]] == pytest.approx([0, 0.02, 0.04])
    assert paths["down"][AAA, 12] == pytest.approx(-0.02)


def test_own_paths_that_shrink_with_the_rating_are_reported(stresses):
    found = stresses({"paths": "paths.csv"}, paths="month,AAA up,B up,down\n12,1%,2%,-1%\n")
    assert [finding.code for finding in found.findings] == ["rate_paths_out_of_order"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,up,down\n12,2%,2%\n", "down never takes the index down"),
        ("month,BBB up,down\n12,2%,-2%\n", "no up path for AAA"),
        ("month,up,down,sideways\n12,2%,-2%,0%\n", '"sideways" does not name a rating and a direction'),
        ("month,up,AAA up,down\n12,2%,3%,-2%\n", "two columns for AAA up"),
        ("month,up,down\n12,2%,-2%\n6,1%,-1%\n", "out of order on row 3"),
        ("period,up,down\n12,2%,-2%\n", 'no column "month" or "date"'),
        ("month,up,down\n12,2,-2\n", "may be in percent or a fraction"),
        ("month,up,down\n12,2%,\n", "down has no values"),
    ],
)
def test_a_faulty_table_of_paths_is_refused(stresses, text, message):
    with pytest.raises(InputError, match=f"paths.csv: .*{message}"):
        stresses({"paths": "paths.csv"}, paths=text)


def history(values, months=1):
    return dated(np.round(values, 8), months).to_csv()


HISTORY = {"history": {"file": "history.csv", "unit": "fraction"}}


def test_the_model_recovers_a_known_process_with_negative_rates(stresses):
    """0.95 a month is 0.54 a year. In the long run the deviation is 0.002 / √(1 − 0.95²), and AAA's odds are 0.26%."""
    rates = autoregression((0.95,), 0.002, 2400)
    found = stresses(HISTORY, level="8%", history=history(rates))
    assert rates.min() < -0.01
    assert found.model.persistence == pytest.approx(0.95**12, abs=0.08)
    expected = NormalDist().inv_cdf(1 - 0.0026) * 0.002 / (1 - 0.95**2) ** 0.5
    assert (found.shift(AAA, "up")[-1], found.shift(AAA, "down")[-1]) == pytest.approx((expected, -expected), rel=0.1)
    assert len(found.shift(AAA, "up")) == 121
    assert (found.paths["up"][:, 0] == 0).all()
    assert (np.diff(found.paths["up"], axis=0) <= 0).all()


def test_an_explosive_history_is_taken_as_a_random_walk(stresses):
    model = stresses(HISTORY, history=history(0.001 * 1.02 ** np.arange(200))).model
    assert model.deviation(np.array([4.0])) == pytest.approx(2 * model.volatility)


@pytest.mark.parametrize(("rates", "message"), [([0.01, 0.02] * 12, "needs 5 years"), ([0.02] * 99, "no volatility")])
def test_a_history_that_cannot_be_modelled_is_refused(stresses, rates, message):
    with pytest.raises(InputError, match=rf"rate_stresses.history \(history.csv\) .*{message}"):
        stresses(HISTORY, history=history(rates))


def test_paths_and_a_history_cannot_both_be_given(stresses):
    with pytest.raises(InputError, match="has paths and history"):
        stresses({"paths": "paths.csv", "history": "paths.csv"}, paths="")
