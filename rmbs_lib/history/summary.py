"""A vintage analysis as JSON-ready data, and as plain text."""

from typing import Any

import pandas as pd

from .vintages import VintageAnalysis


def as_dict(analysis: VintageAnalysis, recoveries: bool = False) -> dict[str, Any]:
    """Rates are fractions and ages are years. For bare amounts, `unit` is "amount" and every figure is an amount."""
    triangle, curves, test = analysis.triangle, analysis.curves, analysis.back_test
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
    triangle, curves, test = analysis.triangle, analysis.curves, analysis.back_test
    figure = "{:.2%}".format if triangle.is_rate else "{:,.2f}".format

    def age(months: float) -> str:
        return f"{months / 12:.1f} years" if triangle.in_months else f"{months:g} periods"

    cohorts = analysis.cohorts
    figures = ["observed", "lifetime", *(["rebased"] if analysis.seasoning else [])]
    table = cohorts[figures].map(figure)
    table.insert(0, "age", cohorts["observed_age"].map(age))
    table.insert(0, "weight", cohorts["weight"].map("{:.1%}".format))
    parts = [f"{triangle.name}, completed to {age(curves.horizon)} by the {curves.method} method", _shown(table)]
    if not triangle.is_rate:
        parts.append(f"Total: {figure(curves.lifetime.sum())}. These are amounts: the file gives no volumes.")
    else:
        rebased = f"; rebased for {age(analysis.seasoning)} of seasoning: {figure(analysis.rebased_rate)}"
        parts.append(f"Average lifetime rate: {figure(analysis.lifetime_rate)}{rebased if analysis.seasoning else ''}")
    if effects := curves.effects:
        periods = ", ".join(f"{name} {effect:.2f}" for name, effect in effects.period.items())
        parts.append(f"{effects.assumptions}\nPeriod effects, highest in {effects.period.idxmax()}: {periods}")
    heading = "The history is too short for a back-test."
    if test:
        heading = f"With the latest {age(test.hidden_months)} hidden, the {test.best} method forecast best."
    parts.append(f"{heading}\n{_shown(analysis.comparison.map(figure, na_action='ignore'))}")
    lines = [f"{finding.severity.capitalize()}: {finding.message}" for finding in analysis.findings]
    lines += [f"Assumed: {used.name} is {used.value}. {used.meaning}" for used in analysis.parameters]
    return "\n\n".join([*parts, "\n".join(lines)]).strip()


def _shown(table: pd.DataFrame) -> str:
    return table.rename(columns=str.capitalize).to_string(na_rep="-")
