"""The chapter on base cases, through the data of its figures and the text of its tables."""

import numpy as np
import pytest

from rmbs_lib import rate
from rmbs_lib.report import base_cases
from rmbs_lib.report.style import Chart

FILES = {
    "v.csv": "cohort,y1,y2,y3\n2022,1%,3%,4%\n2023,2%,5%,\n2024,1%,,\n",
    "r.csv": "cohort,y1,y2\n2022,30%,60%\n2023,40%,\n",
    "p.csv": "date,cpr\n2025-01-31,30%\n2026-01-31,30%\n",
    "d.csv": "date,arrears\n2025-01-31,0.5%\n2025-02-28,0.7%\n",
    "m.yaml": "source: Made up\nintercept: -5\ncoefficients: {original_ltv: 2}\n",
    "past.csv": "original_ltv,defaulted\n" + "".join(f"{50 + n % 40}%,{int(n % 23 == 0)}\n" for n in range(200)),
}
SECTIONS = "overview steps default_curves marginal_rates methods other_routes recoveries prepayments peers assessments"


def charts(outputs):
    return [output for output in outputs if isinstance(output, Chart)]


def whole_chapter(results):
    outputs = [getattr(base_cases, section)(results) for section in SECTIONS.split()]
    flat = [one for output in outputs for one in (output if isinstance(output, list) else [output]) if one]
    return "\n".join(one.get_suptitle() if isinstance(one, Chart) and one.png() else one.text for one in flat)


def test_curves_are_solid_as_far_as_they_were_observed(make):
    vintages = {"file": "v.csv", "method": "chain-ladder", "horizon_years": 3}
    results = rate(make(scope={"base_default_rate": {"vintages": vintages}}, files=FILES))
    (chart,) = charts(base_cases.default_curves(results))
    observed, extrapolated = (lines.get_segments()[1] for lines in chart.axes[0].collections)
    assert observed == pytest.approx(np.array([[0, 0], [1, 0.02], [2, 0.05]]))
    assert extrapolated == pytest.approx(np.array([[2, 0.05], [3, 0.05 * 4 / 3]]))
    (chart,) = charts(base_cases.marginal_rates(results))
    assert chart.axes[0].lines[1].get_ydata()[[0, 2]] == pytest.approx([0.04 / 3, 0.01 / 0.97])
    assert "chain-ladder | 4.74%" in base_cases.methods(results)[-1].text  # the mean of 4%, 5% × 4/3 and 1% × 32/9


def test_a_reason_stands_beside_its_adjustment(make):
    note = {"area": "sourcing", "note": "<b>Brokers</b>.", "justifies": "origination"}
    scope = {"base_default_rate": {"value": "3%", "adjustments": {"origination": "10%"}}}
    shown = base_cases.steps(rate(make(scope=scope, assessments={"originator": note})))
    assert "Adjusted by +10% for origination | 3.30% | <b>Brokers</b>." in shown.text
    assert "<b>" not in shown.html


def test_each_segment_shows_its_own_route(make):
    routes = {
        "UKC": {"marginal_rate": ["0.2%", "0.4%"]},
        "UKD": {"delinquencies": {"file": "d.csv", "roll_rate": "5%", "months_in_bucket": 1}},
        "UKE": {
            "score_bands": {"over": "lifetime", "bands": [{"score": {"min": 1}, "default_rate": 0}], "unscored": "2%"}
        },
        "UKF": {"scoring_model": {"coefficients": "m.yaml", "history": "past.csv", "over": "lifetime"}},
        "UKG": {"peers": [{"name": "Other deal", "rate": "2%"}]},
    }
    sale = {"fundamental": {"market_value_decline": "40%", "variable_cost": "5%"}}
    segments = [
        {"name": code, "where": {"region_code": f"{code}11"}, "base_default_rate": route}
        for code, route in routes.items()
    ]
    segments[0]["base_recovery_rate"] = sale
    scope = {"segments": segments, "base_recovery_rate": {"vintages": "r.csv"}, "prepayment_rate": {"history": "p.csv"}}
    text = whole_chapter(rate(make(*({"RREC6": f"{code}11"} for code in routes), scope=scope, files=FILES)))
    for expected in (
        "Year 2 | 0.400%",
        "from arrears",
        "In no band | 100.0% | 2.00%",
        "Calibration",
        "Other deal | 2.00%",
        "70% to 80% | 100.0% | 71.25%",
        "1 | 35.0% | 50.0% | 60.0%",
        "30.0% is outside Scope's range",
    ):
        assert expected in text


def test_a_deal_of_typed_numbers_says_so(make):
    text = whole_chapter(rate(make()))
    assert "3.00% | typed" in text
    assert "no assessments" in text
