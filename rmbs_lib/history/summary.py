"""A vintage analysis as JSON-ready data, and as plain text."""

from typing import Any

import pandas as pd

from .vintages import VintageAnalysis


def as_dict(analysis: VintageAnalysis, recoveries: bool = False) -> dict[str, Any]:
    """Rates are fractions and ages are years. For bare amounts, `unit` is "amount" and every figure is an amount."""
    triangle = analysis.triangle
    curves = analysis.curves
    test = analysis.back_test
    year, time = (12, "years") if triangle.in_months else (1, "periods")
    rate = "recovery_rate" if recoveries else "default_rate"
    cohorts = analysis.cohorts.assign(observed_age=triangle.last_ages / year)
    if not analysis.seasoning:
        cohorts = cohorts.drop(columns="rebased", errors="ignore")
    if not triangle.is_rate:
        cohorts["lifetime_amount"] = cohorts["lifetime"]
    cohorts["curve"] = curves.cumulative.to_numpy().tolist()
    result = {
        "format": 1,
        "file": triangle.name,
        "method": curves.method,
        "unit": "rate" if triangle.is_rate else "amount",
        "age_unit": time,
        "ages": (curves.cumulative.columns / year).tolist(),
        "horizon": curves.horizon / year,
        "cohorts": cohorts.rename(columns={"lifetime": f"lifetime_{rate}", "rebased": f"rebased_{rate}"}).to_dict(
            "index"
        ),
    }
    if triangle.is_rate:
        result[f"lifetime_{rate}"] = analysis.lifetime_rate
    else:
        result["total_amount"] = float(curves.lifetime.sum())
    if analysis.seasoning:
        result |= {"seasoning": analysis.seasoning / year, f"rebased_{rate}": analysis.rebased_rate}
    if curves.factors is not None:
        result["growth_factors"] = [None if pd.isna(factor) else factor for factor in curves.factors]
    if effects := curves.effects:
        result["effects"] = {
            "assumptions": effects.assumptions,
            "age": effects.age.tolist(),
            "cohort": effects.cohort.to_dict(),
            "period": effects.period.to_dict(),
        }
    result["methods"] = {method: other.mean(other.lifetime) for method, other in analysis.methods.items()}
    result["back_test"] = test and {
        "hidden": test.hidden_months / year,
        "best": test.best,
        "methods": test.errors.to_dict("index"),
    }
    result["parameters"] = {parameter.name: parameter.to_dict() for parameter in analysis.parameters}
    return result | {"findings": [finding.to_dict() for finding in analysis.findings]}


def as_text(analysis: VintageAnalysis) -> str:
    """The cohorts and their findings, then the methods side by side, for a terminal."""
    triangle = analysis.triangle
    parts = [repr(analysis)]
    if effects := analysis.curves.effects:
        periods = ", ".join(f"{name} {effect:.2f}" for name, effect in effects.period.items())
        parts.append(f"{effects.assumptions}\nPeriod effects, highest in {effects.period.idxmax()}: {periods}")
    heading = "The history is too short for a back-test."
    if test := analysis.back_test:
        heading = f"With the latest {triangle.age(test.hidden_months)} hidden, the {test.best} method forecast best."
    methods = analysis.comparison.map(triangle.figure, na_action="ignore").rename(columns=str.capitalize)
    parts.append(f"{heading}\n{methods.to_string(na_rep='-')}")
    parts += [f"Assumed: {used.name} is {used.value}. {used.meaning}" for used in analysis.parameters]
    return "\n\n".join(parts)
