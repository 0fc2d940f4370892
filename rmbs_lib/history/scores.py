"""A base case default rate from each loan's score: by bands, or by a logistic model (Scope 3.2.1)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.schema.base_cases import ScoreBand, ScoreBands, ScoringModel
from rmbs_lib.tape.select import select

from .result import BaseCase, Step
from .segment import Segment, over_life

GROUPS = 20  # loans are scheduled in at most this many groups of similar probability


def from_score_bands(segment: Segment, spec: ScoreBands, cpr: float) -> BaseCase:
    """The lifetime default rate, with each loan at the rate of the first band that its score meets."""
    rates = np.full(len(segment.loans), np.nan)
    rows = []
    for number, band in enumerate(spec.bands):
        place = segment.where("score_bands", "bands", number)
        inside = select(segment.loans, {spec.column: band.score}, place) & np.isnan(rates)
        rates[inside] = band.default_rate
        rows.append((band.name or _describe(band), segment.share(inside), band.default_rate))
    if unscored := segment.share(np.isnan(rates)):
        if spec.unscored is None:
            raise InputError(
                f"{segment.where('score_bands')} has no band for the {spec.column} of "
                f"{segment.deal.pool.in_words(np.isnan(rates) & segment.inside)}. "
                "Widen the bands, or give those loans a default rate with unscored."
            )
        rates[np.isnan(rates)] = spec.unscored
        rows.append(("In no band", unscored, spec.unscored))
    table = pd.DataFrame(rows, columns=["band", "share", "rate"]).set_index("band")
    return BaseCase("score bands", _to_lifetime(segment, rates, spec.over, cpr), tables={"bands": table})


def _describe(band: ScoreBand) -> str:
    score = band.score
    bounds = [f"{word} {end}" for word, end in (("from", score.min), ("up to", score.max)) if end is not None]
    return " ".join([*bounds, ", ".join(score.is_in), *(f"not {one}" for one in score.is_not)]).strip()


def from_scoring_model(segment: Segment, spec: ScoringModel, cpr: float) -> BaseCase:
    """The lifetime default rate, with each loan at the probability that a logistic model gives it."""
    from .logistic import scored

    scores = scored(segment, spec)
    route = "a scoring model" if spec.coefficients else "a scoring model fitted on past loans"
    case = BaseCase(route, _to_lifetime(segment, scores.probabilities, spec.over, cpr), scores.findings)
    if not spec.history:
        message = f"The scoring model of {segment.name} is untested here. Give it a history to show how well it fits."
        case = case.noting(Finding("note", "untested_model", message))
    return replace(case, tables=scores.tables)


def _to_lifetime(segment: Segment, probabilities: np.ndarray, months: float, cpr: float) -> tuple[Step, ...]:
    """Probabilities over a span are held as marginal rates for life, each on the schedule of its own loans."""
    if np.isinf(months):
        return (Step("Average lifetime default probability", segment.mean(probabilities)),)
    monthly = monthly_rate(probabilities, months)
    edges = np.unique(monthly[segment.inside])
    if len(edges) > GROUPS:
        # Even in logarithms, since a lifetime rate bends most where the marginal rate is high.
        edges = np.geomspace(max(edges[0], edges[-1] / 1000), edges[-1], GROUPS)
    groups = np.minimum(np.searchsorted(edges, monthly), len(edges) - 1)
    lifetime = 0.0
    for number in np.unique(groups[segment.inside]):
        group = segment.only(groups == number)
        lifetime += segment.share(groups == number) * group.lifetime_rate(group.mean(monthly), cpr)
    first = Step(f"Average default probability over {months:g} months", segment.mean(probabilities))
    return first, Step(over_life(cpr), lifetime)
