"""The texts' worked examples: the table that sets a printed figure beside its working, and Scope's 500 loans.

The notebook does each example in its own cells. The functions from `distressed_default_rate` on serve copies of its
first release, and only call the library's steps.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rmbs_lib import scope
from rmbs_lib.cashflow.case import Case, CdrTiming, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.dbrs.benchmark import weighted_benchmark
from rmbs_lib.dbrs.defaults import curve_share, lifetime_pd
from rmbs_lib.deal.load import Deal, load_deal
from rmbs_lib.history.extrapolate import extrapolate
from rmbs_lib.history.triangle import Triangle
from rmbs_lib.schema.dbrs import DbrsParameters
from rmbs_lib.schema.parameters import shipped_parameters
from rmbs_lib.scope import distressed
from rmbs_lib.scope.dependence import scenarios
from rmbs_lib.scope.distributions import fit_defaults, fit_recoveries

from .formats import number, percent
from .tables import table
from .text import Html, badge, say

_GROUPS = {"fixed": 297, "defaulted": 3, "floating": 200}  # loans, as the example's sum counts them
_GROUPS_IN_PROSE = {"fixed": 200, "defaulted": 3, "floating": 197}
_TRIANGLE = {12: [0.01, 0.015, 0.02], 24: [0.02, 0.03, np.nan], 36: [0.04, np.nan, np.nan]}


@dataclass(frozen=True)
class Check:
    """A figure as the text prints it, as the library gives it, and as a notebook's cell works it out."""

    label: str
    expected: str | None  # as printed: "21.68%" or "1.046". None if the text has no figure
    value: float  # the library's
    worked: float | None = None
    is_rate: bool = True  # for a figure that is not printed: whether to show it as a percentage

    def shown(self, more_digits: int = 0, figure: float | None = None) -> str:
        """The library's figure, or another, in the form of the printed one."""
        form = self.expected or ("0.00%" if self.is_rate else "0.00")
        digits = len(form.removesuffix("%").partition(".")[2]) + more_digits
        figure = float(self.value if figure is None else figure)
        return percent(figure, digits) if form.endswith("%") else number(figure, digits)

    @property
    def agrees(self) -> bool:
        """Whether both figures round to the printed one, and match each other to within a millionth."""
        figures = [self.value] if self.worked is None else [self.value, self.worked]
        as_printed = self.expected is None or all(self.shown(figure=figure) == self.expected for figure in figures)
        return as_printed and math.isclose(figures[0], figures[-1], rel_tol=1e-6, abs_tol=1e-6)


def beside(checks: list[Check], source: str = "Printed") -> Html:
    """A row for each figure, with a mark for whether they agree. `source` heads the column of expected figures."""
    columns = {
        "Figure": [one.label for one in checks],
        source: [one.expected for one in checks],
        "Worked here": [None if one.worked is None else one.shown(2, one.worked) for one in checks],
        "Library": [one.shown(2) for one in checks],
        "Check": [badge("agrees", "good") if one.agrees else badge("differs", "bad") for one in checks],
    }
    return table(pd.DataFrame(columns).dropna(axis="columns", how="all"))


def cohort_table(cumulative: pd.DataFrame) -> Html:
    """Cumulative default rates, with a row for each cohort and a column for each age."""
    return table(cumulative, percent, index="Cohort")


@cache
def example_deal() -> Deal:
    """Scope's 500 equal loans: at 80% LTV, two years old and owner-occupied. 45% have an A or B energy label."""
    group = np.repeat(list(_GROUPS), list(_GROUPS.values()))
    numbers = np.arange(len(group))
    tape = {
        **dict.fromkeys(("RREL3", "RREL5", "RREC4"), numbers + 1),
        "RREL23": "2024-09-30",
        "RREL24": "2049-09-30",
        "RREL29": 208_000,
        "RREL30": 200_000,
        "RREL35": "FRXX",
        "RREL42": np.where(group == "floating", "FLIF", "FXRL"),
        "RREL43": "5%",
        "RREL68": np.where(group == "defaulted", 90, 0),
        "RREL69": np.where(group == "defaulted", "ARRE", "PERF"),
        "RREC7": "FOWN",
        "RREC10": np.where(numbers < 225, "EPCB", "EPCD"),
        "RREC17": 260_000,
    }
    return load_deal(Path(__file__).with_name("scope_example.yaml"), tape=pd.DataFrame(tape))


def engine_default_rate(cdr: float) -> float:
    """The share of the 500 loans that the cash flow engine defaults at a yearly rate, with no prepayments."""
    deal = example_deal()
    flows = project(deal, Case(cdr, 0, cpr=0, recovery_timing=recovery_after(0), timing=CdrTiming())).table
    return flows["defaults"].sum() / deal.pool.balance


def distressed_default_rate() -> list[Check]:
    """Every figure that Scope's appendix III prints."""
    found = distressed.distressed_default_rate(example_deal())
    loans = found.loans
    pool = example_deal().pool
    fixed, defaulted, floating = (_one_of_each(loans).loc[name] for name in _GROUPS)
    return [
        Check("Largest borrower's share", "0.2%", pool.borrower_balances.max() / pool.balance),
        Check("Share of floating loans", "40%", pool.share(pool.loans["rate_type"] != "FXRL")),
        Check("Share of loans three months in arrears", "0.6%", pool.share(loans["arrears_weight"] == 1)),
        Check("LTV modifier", "1.046", fixed["ltv_modifier"]),
        Check("Interest modifier, floating loans", "0.06", floating["interest_modifier"]),
        Check("Interest modifier, fixed loans", "0", fixed["interest_modifier"]),
        Check("Usage modifier", "0.0", fixed["usage_modifier"]),
        Check("Seasoning haircut", "10%", fixed["seasoning_haircut"]),
        Check("Rate of a loan in arrears, after the cap", "100%", defaulted["distressed_default_rate"]),
        Check("The pool's distressed default rate", "21.68%", found.rate),
    ]


def readings() -> pd.Series:
    """The example's result under each reading of the text. Every loan weighs 0.2%, as in its sum."""
    loans = distressed.distressed_default_rate(example_deal()).loans
    rates = _one_of_each(loans)["distressed_default_rate"] / sum(_GROUPS.values())
    unadjusted = distressed.distressed_default_rate(example_deal().change({"scope.origination_adjustment": None})).rate
    by_reading = {
        "The sum: 297 fixed, 200 floating and 3 in arrears, adjusted by 10%": rates @ pd.Series(_GROUPS),
        "The prose: 200 fixed, 197 floating and 3 in arrears": rates @ pd.Series(_GROUPS_IN_PROSE),
        "The table of inputs: no origination adjustment": unadjusted,
    }
    return pd.Series(by_reading, name="Distressed default rate")


def erratum() -> Html:
    """`readings`, as a table."""
    return table(readings().to_frame(), percent, index="Reading")


def dampening() -> list[Check]:
    """The guarantee of Scope's section 3.3.2."""
    factors = {"share": "100%", "strength": "100%", "guarantor_efficiency": "60%", "stability": "100%"}
    plain, guaranteed = (_rated(changes).model.segments[0] for changes in ({}, {"scope.guarantee": factors}))
    before, after = (1 - one.distressed_recovery_rate / one.recoveries.mean for one in (plain, guaranteed))
    return [
        Check("Dampening factor", "60%", guaranteed.dampening),
        Check(f"Fall in the recovery haircut, from {before:.0%} to {after:.0%}", "60%", 1 - after / before),
    ]


def figure_3() -> scope.ScopeResult:
    """The example's deal, with the distressed default rate that figure 3 assumes."""
    return _rated({"scope.distressed_default_rate": "31%"})


def figure_3_checks() -> list[Check]:
    """The fitted distributions, read back: their means over the scenarios, and their tails."""
    defaults = fit_defaults(0.035, 0.31)
    recoveries = fit_recoveries(0.65, 0.39)
    found = scenarios(defaults, recoveries)
    probability = float(defaults.exceedance(0.31))
    return [
        Check("Mean default rate of the scenarios", "3.5%", found["probability"] @ found["default_rate"]),
        Check("Mean recovery rate of the scenarios", "65%", found["probability"] @ found["recovery_rate"]),
        Check("Probability that defaults exceed 31%", "0.26%", probability),
        Check("Recovery rate when defaults are 31%", "39%", float(recoveries.quantile(ndtri(probability)))),
    ]


def figure_3_fit() -> Html:
    """The parameters that are fitted to figure 3, as a sentence."""
    fit = figure_3().to_dict()
    return say(
        f"The text prints no parameters. Ours are a coefficient of variation of {fit['default_cov']:.4f} and a Beta "
        f"distribution with α = {fit['recovery_alpha']:.3f} and β = {fit['recovery_beta']:.3f}. The pool's expected "
        f"loss is {percent(fit['pool_expected_loss'])}."
    )


def base_cases() -> list[Check]:
    """The text leaves the size of the energy reduction to the analyst. At 100%, it is the excess itself."""
    efficient = {"value": "3.5%", "energy_efficiency": {"market_share": "30%", "reduction": "100%"}}
    sale = {"fundamental": {"market_value_decline": "0%", "variable_cost": "0%"}}
    summary = _rated({"scope.base_default_rate": efficient, "scope.base_recovery_rate": sale}).to_dict()
    return [
        Check("Excess of efficient homes, 45% against 30%", "15%", 1 - summary["base_default_rate"] / 0.035),
        Check("Fundamental recovery rate of loans that are fully covered", "95%", summary["base_recovery_rate"]),
    ]


def lifetime_rate() -> list[Check]:
    """The appendix's formula for a marginal rate of 0.5% a year, against the engine's defaults month by month."""
    formula = _rated({"scope.base_default_rate": {"marginal_rate": "0.5%"}}).to_dict()["base_default_rate"]
    return [Check("Lifetime default rate", percent(engine_default_rate(0.005), 4), formula)]


def triangle() -> Html:
    """The made-up vintages."""
    return cohort_table(_triangle().cumulative.rename(columns=lambda age: f"Year {age // 12}"))


def vintages() -> list[Check]:
    """The made-up vintages, completed by each method and rebased."""
    age, cohort, ladder = (extrapolate(_triangle(), method) for method in ("age", "cohort", "chain-ladder"))
    mean_rates = "1 − 0.98 × (1 − (1/99 + 1.5/98.5) / 2) × (1 − 2/98)"
    return [
        Check(f"2023 by the age method: {mean_rates}", "5.22%", age.lifetime["2023"]),
        Check("2023 by the cohort method: 1 − 0.98³", "5.88%", cohort.lifetime["2023"]),
        Check("2023 by the chain ladder: 2% × 5/2.5 × 4/2", "8.00%", ladder.lifetime["2023"]),
        Check("2021 rebased for a year's seasoning: (4% − 1%) / 99%", "3.03%", age.rebased(12)["2021"]),
    ]


def dbrs() -> list[Check]:
    """DBRS's benchmark and lifetime PD."""
    curve = shipped_parameters(DbrsParameters, "PT").values.default_curve
    benchmark = weighted_benchmark([0.01, 0.015, 0.025, 0.03], [0.25] * 4)
    lifetime = float(lifetime_pd(0.03, 6, curve))
    return [
        Check("Benchmark from equal vintages at 1.00%, 1.50%, 2.50% and 3.00%", "2.00%", benchmark),
        Check("Share of defaults by month 30, for a loan six months old", "37.5%", float(curve_share(30, curve))),
        Check("Multiple from two years to a lifetime", "2.67", lifetime / 0.03),
        Check("Lifetime PD of a loan with a two-year PD of 3%", "8%", lifetime),
    ]


def _rated(changes: Mapping[str, object] | None = None) -> scope.ScopeResult:
    return scope.rate(example_deal().change(changes or {}), detail=False)


def _one_of_each(loans: pd.DataFrame) -> pd.DataFrame:
    """The last loan of each group, which stands for all of it."""
    return loans.iloc[np.cumsum(list(_GROUPS.values())) - 1].set_axis(list(_GROUPS))


def _triangle() -> Triangle:
    return Triangle(pd.DataFrame(_TRIANGLE, index=["2021", "2022", "2023"]))
