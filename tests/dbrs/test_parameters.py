"""Every published figure, typed again from DBRS's text of September 2023, and the checks on a deal's own."""

import pytest

from rmbs_lib import InputError
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters

MASTER = {
    "default_rate_floor": 0.01,
    "scaling_below": 0.02,
    "correlation_points": {0.02: 0.25, 0.08: 0.10},
    "granular_loans": 1000,
    "least_recovery_lags": {"PT": 36},
    "slow_cpr": 0.05,
    "fast_cpr": 0.20,
}
APPENDIX = {  # the two addenda print the same table
    "ltv_multiples": {0.4: 0.6, 0.5: 0.8, 0.6: 1, 0.7: 1.3, 0.8: 1.65, 0.9: 2.1, 0.95: 2.35, 1: 2.65, 1.05: 3},
    "purpose_multiple": 1.25,
    "interest_only_multiple": 1.35,
    "long_term_multiple": 1.2,
    "long_term_months": 25 * 12,
    "second_lien_multiple": 1.5,
    "layering_ltvs": {"income": 0.95, "arrears": 0.9, "both": 0.9},
    "layering_multiples": {"income": 1.35, "arrears": 1.75, "both": 1.85},
    "band_multiples": {"A": 1, "B": 1, "C": 2, "D": 4, "E": 8},
    "self_certified_employed_multiple": 1.75,
    "self_certified_self_employed_multiple": 1.35,
    "self_employed_multiple": 1.15,
    "high_lti_multiple": 1.25,
    "high_lti": 3.5,
    "single_income_multiple": 1.25,
}


def declines(text):
    return {"market_value_declines": {rating: float(x) / 100 for rating, x in zip(RATINGS, text.split(), strict=True)}}


PUBLISHED = {
    "FR": MASTER | APPENDIX | declines("55.3 49.7 48.5 47.5 46.1 45 44 42.2 40.2 37.7 36.5 34.5 32.8 31 30"),
    "PT": MASTER
    | APPENDIX
    | declines("55.3 50.06 49.21 48.57 47.53 46.79 46.14 44.7 43.06 40.91 40.07 38.43 37.09 35.64 35")
    | {"fixed_cost": 2500, "variable_cost": 0.03, "recovery_lag": 36},
}


@pytest.mark.parametrize("country", PUBLISHED)
def test_the_published_parameters_are_the_texts_and_no_others_claim_to_be(make, country):
    parameters = make(country=country).parameters(DbrsParameters)
    assert {name for name, one in parameters.records.items() if one.status == "published"} == set(PUBLISHED[country])
    for name, figure in PUBLISHED[country].items():
        assert getattr(parameters.values, name) == pytest.approx(figure), name


def test_france_borrows_portugals_costs_and_lag(make):
    values = make(country="FR").parameters(DbrsParameters).values
    assert (values.fixed_cost, values.variable_cost, values.recovery_lag) == (2500, 0.03, 36)


def test_both_ends_of_every_assumed_range_are_valid_overrides(make):
    deal = make(country="FR")
    for name, one in deal.parameters(DbrsParameters).records.items():
        if one.status == "assumed":
            ends = [deal.change({f"dbrs.overrides.{name}": end}).parameters(DbrsParameters) for end in one.range]
            assert getattr(ends[0].values, name) != getattr(ends[1].values, name)


def test_a_table_is_overridden_in_part_and_in_any_spelling(make):
    overrides = {"market_value_declines": {"AA+": "52%"}, "ltv_multiples": {"0.4": 0.5, "120%": 4}}
    values = make(dbrs={"overrides": overrides}).parameters(DbrsParameters).values
    assert list(values.market_value_declines.values())[:3] == [0.553, 0.52, 0.4921]
    assert (values.ltv_multiples[0.4], list(values.ltv_multiples)[-2:]) == (0.5, [1.05, 1.2])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"benchmark_default_rate": 1.5}, "ambiguous"),
        ({"benchmark_default_rate": "-1%"}, "from 0% to 100%"),
        ({"benchmark_default_rate": {}}, "exactly one of: by_year, vintages"),
        ({"benchmark_default_rate": {"by_year": {}}}, "is empty"),
        ({"underwriting": {}}, "has no limit"),
        ({"underwritting": {"max_lti": 4}}, 'Did you mean "underwriting"'),
        ({"currency_haircut": 30}, "ambiguous"),
        ({"insurance": [{"name": "X", "claims_paid": "90%"}]}, "exactly one of: cover, above_ltv"),
        ({"insurance": [{"name": "X", "cover": "20%", "claims_paid": "90%", "rating": "Aa2"}]}, "not a rating"),
        ({"mvd_adjustments": {"property_types": {"FLAT": 1.1}}}, 'Did you mean "RFLT"'),
        ({"mvd_adjustments": {"average_values": {"PT1": 1e5}}}, "Add sizes"),
        ({"further_multiples": [{"name": "X", "where": {"lien": 1}, "multiple": 2}] * 2}, "its own name"),
        ({"overrides": {"front_timing": ["50%", "40%"]}}, "adds up to 90%"),
        ({"overrides": {"market_value_declines": {"AAA": "40%"}}}, "A better rating needs"),
        ({"overrides": {"default_curve": {36: "30%"}}}, "cannot fall"),
        ({"overrides": {"default_curve": {24: "0%"}}}, "greater than 0"),
        ({"overrides": {"band_days": {"C": 70}}}, "A worse band"),
        ({"overrides": {"horizon": "wal"}}, "pool_wal, or a number"),
        ({"overrides": {"mid_cpr": "30%"}}, "out of order"),
        ({"overrides": {"default_rate_floor": "3%"}}, "above scaling_below"),
    ],
)
def test_bad_input_is_refused_with_its_place(make, section, message):
    with pytest.raises(InputError, match=rf"deal.yaml:\d+: dbrs.*{message}"):
        make(dbrs=section)


def test_a_country_with_no_addendum_must_borrow_one(make, found):
    with pytest.raises(InputError, match="FR or PT"):
        make(country="ES")
    assert found("borrowed_parameters", country="ES", dbrs={"parameters_from": "PT"})
    assert found("dbrs_cost_currency", country="GB", currency="GBP", dbrs={"parameters_from": "PT"})
