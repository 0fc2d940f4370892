"""The distressed default rate by hand, on the UK addendum: 16% at an LTV of 75%."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmbs_lib import InputError, load_deal
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.scope.model import build_model
from tests.helpers import CASES, loan, month, waterfall

SCOPE = {"base_default_rate": "2%", "base_recovery_rate": "70%"}
GRANULAR = {"borrower_limit": "100%", "region_penalty": "0%"}


def rates(build, loans, overrides=GRANULAR, **scope):
    deal = build(loans, scope=SCOPE | {"overrides": overrides} | scope)
    return build_model(deal).analysis.loans["distressed_default_rate"].tolist()


def test_scopes_worked_example():
    analysis = build_model(load_deal(CASES / "appendix" / "deal.yaml")).analysis
    assert analysis.bridge.iloc[-1] == approx(0.2168, abs=5e-5)
    largest = analysis.loans[["ltv_modifier", "interest_modifier", "usage_modifier", "seasoning_haircut"]].max()
    assert largest.tolist() == approx([1.046, 0.06, 0, 0.1], abs=5e-5)


def test_the_uk_addendum_as_printed(build):
    country = build(scope=SCOPE).parameters(ScopeParameters).values
    printed = {"country_distressed_default_rate": 0.16, "benchmark_ltv": 0.75, "benchmark_floating_share": 1}
    printed |= {"region_penalty": 0.3, "ltv_sensitivity": 0.94, "seasoning_haircut": 0.4, "seasoning_years": 10}
    printed |= {"usage_modifier": 0.8, "floating_modifier": 0.6, "recovery_haircut": 0.4, "senior_fee_rate": 0.003}
    printed |= {"low_cpr": 0.03, "mid_cpr": 0.15, "high_cpr": 0.25, "senior_fee_minimum": 100_000}
    assert {name: getattr(country, name) for name in printed} == printed
    assert (country.recovery_timing, sum(country.region_benchmarks.values())) == ((0.6, 0.15, 0.15, 0.1), approx(1))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (loan(RREC16="95%", RREC17="ND5"), 0.16 * math.exp(0.94 * 0.2)),
        (loan(RREC7="TLET"), 0.16 * 1.8),
        (loan(RREC9="BIZZ"), 0.16 * 1.8),
        (loan(kind="FRXX", age=60), 0.16 * 0.8),
        (loan(kind="FRXX", age=200), 0.16 * 0.6),
        (loan(kind="FRXX", age=60, RREL41=1000), 0.16),
        (loan(RREL68=45, RREL69="ARRE"), 0.58),
        (loan(RREL68=120, RREL69="ARRE"), 1),
        (loan(age=40, RREL69="RNAR", RREL65=month(-30)), 0.58),
        (loan(age=90, RREL69="RNAR", RREL65=month(-70)), 0.16),
        (loan(RREL69="RNAR"), 1),
    ],
)
def test_each_modifier(build, row, expected):
    assert rates(build, [row]) == approx([expected])


def test_the_adjustment_comes_before_the_cap(build):
    loans = [loan(), loan(RREL68=90, RREL69="ARRE")]
    assert rates(build, loans, origination_adjustment="50%") == approx([0.24, 1])
    assert rates(build, loans, origination_adjustment="-25%") == approx([0.12, 0.75])


def test_a_large_borrowers_excess_takes_100_percent(build):
    loans = [loan(300, RREL5="X"), loan(500, RREL5="X"), loan(200)]
    assert rates(build, loans, GRANULAR | {"borrower_limit": "20%"}) == approx([0.16 * 0.25 + 0.75] * 2 + [0.16])


def test_only_the_three_largest_regions_are_penalised(build):
    shares = {"TLI43": 400, "UKJ25": 250, "UKL22": 200, "UKN06": 150}  # limits: 20%, 28%, 9% and 7%
    found = rates(build, [loan(size, RREC6=code) for code, size in shares.items()], {"borrower_limit": "100%"})
    assert found == approx([0.16 * 1.15, 0.16, 0.16 * (1 + 0.3 * 11 / 20), 0.16])


def segmented(build, **scope):
    let = {"name": "Let", "where": {"occupancy": "TLET"}, "base_default_rate": "6%", "base_recovery_rate": "50%"}
    let["origination_adjustment"] = "25%"
    return build([loan(750), loan(250, RREC7="TLET")], scope={"overrides": GRANULAR, "segments": [let]} | scope)


def test_segments_stand_at_the_same_quantile(build):
    model = build_model(segmented(build, **SCOPE))
    defaults, recoveries = model.rates(np.array([stats.norm.isf(0.0026)]))
    assert defaults[0] == approx(0.75 * 0.16 + 0.25 * 0.36, rel=1e-5)
    assert recoveries[0] == approx((0.12 * 0.42 + 0.09 * 0.3) / 0.21, rel=1e-5)
    assert model.central.default_rate == approx(0.03)


def test_segments_must_cover_the_pool_or_the_section_must(build):
    with pytest.raises(InputError, match=r"leaves out 75\.0% of the pool"):
        build_model(segmented(build))
    with pytest.raises(InputError, match='Did you mean "occupancy"'):
        build_model(segmented(build, **SCOPE).change({"scope.segments.Let.where": {"ocupancy": "TLET"}}))


def test_scopes_guarantee_example(build):
    guarantee = {"share": "100%", "strength": "100%", "guarantor_efficiency": "60%", "stability": "100%"}
    segment = build_model(build(scope=SCOPE | {"overrides": GRANULAR, "guarantee": guarantee})).segments[0]
    assert (segment.dampening, segment.distressed_recovery_rate) == approx((0.6, 0.7 * 0.84))


def test_a_held_distressed_rate_replaces_the_loans(build):
    model = build_model(build(scope=SCOPE | {"overrides": GRANULAR, "distressed_default_rate": "12%"}))
    assert model.segments[0].defaults.exceedance(0.12) == approx(0.0026)


def test_published_figures_replace_the_derived_ones(build):
    """Those of Scope's figure 3. The one loan, in no known region, would otherwise take 100% and a warning."""
    given = {"base_default_rate": "3.5%", "default_cov": "122.71513%"}
    given |= {"base_recovery_rate": "65%", "distressed_recovery_rate": "39%", "overrides": {"recovery_haircut": "5%"}}
    model = build_model(build([loan(RREC6="ND5")], scope=given))
    (segment,) = model.segments
    assert segment.distressed_default_rate == approx(0.31, rel=1e-6)
    assert (segment.recoveries.alpha, segment.recoveries.beta) == approx((18.256758, 9.830562))
    assert [finding.code for finding in model.analysis.findings] == ["default_cov_given", "distressed_recovery_given"]


def test_a_segment_may_have_published_figures_of_its_own(build):
    changes = {"scope.segments.Let.default_cov": 0.5, "scope.segments.Let.distressed_recovery_rate": "20%"}
    let, others = build_model(segmented(build, **SCOPE).change(changes)).segments
    assert (let.defaults.cov, let.distressed_recovery_rate) == (0.5, 0.2)
    assert (others.distressed_default_rate, others.distressed_recovery_rate) == approx((0.16, 0.42))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"default_cov": "90%", "distressed_default_rate": "20%"}, "each fixes the other"),
        ({"default_cov": 85}, r"default_cov is 85, which is ambiguous\. Write 85%"),
        ({"default_cov": "0%"}, "default_cov"),
        ({"distressed_recovery_rate": "40%", "servicer_adjustment": "10%"}, "replaces the haircut"),
        ({"distressed_recovery_rate": "75%"}, r"scope\.distressed_recovery_rate is 75\.00%, above the base"),
    ],
)
def test_published_figures_that_cannot_hold_are_refused(build, keys, message):
    with pytest.raises(InputError, match=message):
        build_model(build(scope=SCOPE | {"overrides": GRANULAR} | keys))


def test_an_adverse_record_counts_only_once_it_has_a_weight_and_never_on_top_of_arrears(build):
    loans = [loan(RREL14="Y"), loan(RREL14="Y", RREL68=45, RREL69="ARRE"), loan(RREL14="N")]
    assert rates(build, loans) == approx([0.16, 0.58, 0.16])
    assert rates(build, loans, GRANULAR | {"adverse_record_weight": "25%"}) == approx([0.37, 0.58, 0.16])


SONIA = {"index": "SONIA", "level": "4%"}
OWN_RATE = {"RREL42": "FLIF", "RREL44": "LDOR"}
REVERTING = {"RREL42": "FLCF", "RREL51": month(6), "RREL50": "3%", "RREL56": "BOER"}
STRESSED = SONIA | {"others": [{"name": "SVR", "level": "7%", "loans": ["LDOR"], "basis_stress": "0.5%"}]}
GUARANTEED = {
    "notes": [{"name": "A", "balance": "50%", "margin": "1%"}],
    "swaps": [{"name": "hedge", "guaranteed_spread": "0.5%", "notional": "notes"}],
    "waterfall": waterfall(["swap: hedge", "interest: A"], ["redeem: A"]),
}


@pytest.mark.parametrize(
    ("code", "fields", "percent", "changes", "severity"),
    [
        ("adverse_record", {"RREL14": "Y"}, 6, {}, "warning"),
        ("adverse_record", {"RREL14": "Y"}, 4, {}, "note"),
        ("adverse_record", {"RREL14": "Y"}, 60, {"scope.overrides.adverse_record_weight": "20%"}, "note"),
        ("commercial_share", {"RREC9": "BIZZ"}, 6, {}, "warning"),
        ("commercial_share", {"RREL13": "NOEM"}, 30, {}, "warning"),
        ("commercial_share", {"RREC9": "BIZZ"}, 4, {}, None),
        ("basis_risk", OWN_RATE, 26, {}, "warning"),
        ("basis_risk", OWN_RATE, 24, {}, "note"),
        ("basis_risk", REVERTING, 60, {}, "warning"),
        ("basis_risk", OWN_RATE, 60, GUARANTEED, "warning"),
        ("basis_risk", OWN_RATE, 60, {"rates": STRESSED}, None),
        ("basis_risk", OWN_RATE | {"RREL42": "FXRL"}, 60, {}, None),
        ("basis_risk", OWN_RATE | {"RREL44": "EURI"}, 60, {}, None),
    ],
)
def test_findings_about_the_pool(build, code, fields, percent, changes, severity):
    loans = [loan(1000 * percent, **fields), loan(1000 * (100 - percent))]
    deal = build(loans, scope=SCOPE | {"overrides": GRANULAR}, rates=SONIA).change(changes)
    found = [(one.severity, one.share) for one in build_model(deal).findings if one.code == code]
    assert found == ([(severity, approx(percent / 100))] if severity else [])
