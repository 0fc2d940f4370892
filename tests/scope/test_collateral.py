"""The distressed default rate by hand, on the UK addendum: 16% at an LTV of 75%."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmbs_lib import InputError, load_deal
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.scope.model import build_model
from tests.helpers import CASES, loan, month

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
