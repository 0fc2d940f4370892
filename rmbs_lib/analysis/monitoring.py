"""The review of a seasoned deal: actual against expected, and base cases for the rest of its life.

It follows Scope's section 8 and Creditreform's section 5. Neither gives a formula, so the re-basing is our own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal, load_deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.editing import inline
from rmbs_lib.frozen import Frozen
from rmbs_lib.months import months_between
from rmbs_lib.results import Results, rate
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.schema.monitoring import Monitoring
from rmbs_lib.shown import Block, Shown

from .performance import Expectation, actual, expectation
from .trials import chosen


@dataclass(frozen=True, eq=False, repr=False)
class Review(Frozen, Shown):
    """A seasoned deal's performance against its base cases at closing, and its ratings once they are re-based.

    Curves are shares of the original pool, by months since its cut-off. `rebasing` has a row for each methodology:

    expected, actual    cumulative defaults to date
    ratio, credibility  actual over expected, and the weight given to it
    factor              1 + credibility × (ratio − 1)
    at_closing          the methodology's default input then: a lifetime, a two-year or a yearly rate
    as_expected         that input for today's pool, had defaults been as expected
    rebased             the same after the factor
    """

    original: Results  # the deal at closing
    months: int  # since then
    actual: pd.DataFrame  # cumulative_defaults, cumulative_losses and performing_balance
    expected: dict[str, pd.DataFrame]  # the same, by methodology
    rebasing: pd.DataFrame
    labels: dict[str, str]  # which input each row of that is
    distressed: dict[str, float]  # Scope's rate at_closing, by today's tape, and as used; empty without Scope
    changes: dict[str, Any]  # for `Deal.change`
    deal: Deal  # with those changes
    results: Results | None  # of that deal; None, with a finding, if it cannot be rated
    findings: tuple[Finding, ...]

    def _blocks(self) -> list[Block]:
        shown = self.rebasing.map("{:.2%}".format).assign(**self.rebasing[["ratio", "factor"]].map("{:.2f}".format))
        shown = (
            shown.rename(index=TITLES).reset_index().rename(columns=lambda name: name.replace("_", " ").capitalize())
        )
        blocks: list[Block] = [f"Defaults after {self.months} months, and the re-based inputs", shown]
        blocks.append(f"Changes: {inline(self.changes)}")
        if self.results:
            blocks += [
                self.results.indicated_ratings.fillna("not rated").reset_index(names="Note"),
                self.results.caveat,
            ]
        return [*blocks, *(finding.message for finding in self.findings)]


def review(deal: Deal) -> Review:
    """Set a seasoned deal's performance beside its base cases at closing, re-base them, and rate it again."""
    section, original = _original(deal)
    months = months_between(original.terms.cut_off_date, deal.terms.cut_off_date)
    shared = [name for name in chosen(deal) if name in original.terms.methodologies]
    if not shared:
        raise InputError(
            f"{deal.where('monitoring', 'original')} has none of this deal's methodologies. Add one to it."
        )
    reported, findings = actual(deal, original)
    at_closing = rate(original, detail=False)
    expected = {name: expectation(at_closing.methodologies[name]) for name in shared}
    rows = {}
    labels = {}
    distressed: dict[str, float] = {}
    changes: dict[str, Any] = {}
    for name, one in expected.items():
        experience = _experience(one, months, reported["cumulative_defaults"][months], section.credibility)
        inputs = one.result.rebase(deal, experience["factor"])
        rows[name] = experience | {
            "at_closing": inputs.at_closing,
            "as_expected": inputs.as_expected,
            "rebased": inputs.rebased,
        }
        labels[name] = inputs.label
        changes |= inputs.changes
        distressed |= inputs.distressed
        findings += inputs.findings
    findings += _cautions(deal, original, shared)
    rebased = deal.change(changes)
    results = None
    try:
        results = rate(rebased, detail=False)
    except InputError as error:
        message = f"The re-based deal cannot be rated. {error} A lower monitoring.credibility moves it less."
        findings.append(Finding("warning", "rebased_not_rated", message))
    return Review(
        original=at_closing,
        labels=labels,
        months=months,
        actual=reported,
        expected={name: one.curves for name, one in expected.items()},
        rebasing=pd.DataFrame(rows).T.rename_axis("methodology"),
        distressed=distressed,
        changes=changes,
        deal=rebased,
        results=results,
        findings=tuple(findings),
    )


def _original(deal: Deal) -> tuple[Monitoring, Deal]:
    terms = deal.terms
    missing = []
    if terms.state is None:
        missing.append(f"{deal.where('state')} is missing. A review needs it: the balances and the defaults to date.")
    if terms.monitoring is None:
        missing.append(f"{deal.where('monitoring')} is missing. Add it, with `original`: the deal file as at closing.")
    if missing or terms.monitoring is None:
        raise InputError(*missing)
    original = load_deal(terms.monitoring.original.file)
    place = deal.where("monitoring", "original")
    if months_between(original.terms.cut_off_date, terms.cut_off_date) < 1:
        raise InputError(f"{place} has a cut-off of {original.terms.cut_off_date}. Name a file of an earlier month.")
    if original.terms.currency != terms.currency:
        raise InputError(f"{place} is in {original.terms.currency}, not {terms.currency}. Name this deal's own file.")
    return terms.monitoring, original


def _experience(expected: Expectation, months: int, defaults: float, credibility: float | None) -> dict[str, float]:
    """Unless the deal says otherwise, performance counts by the share of all expected defaults that was due by now."""
    to_date = expected.at(months)["cumulative_defaults"]
    lifetime = expected.curves["cumulative_defaults"].iloc[-1]
    if credibility is None:
        credibility = to_date / lifetime if lifetime else 0.0
    ratio = defaults / to_date if to_date else np.nan
    factor = 1 + credibility * (ratio - 1) if to_date else 1.0
    return {"expected": to_date, "actual": defaults, "ratio": ratio, "credibility": credibility, "factor": factor}


def _cautions(deal: Deal, original: Deal, shared: list[str]) -> Iterator[Finding]:
    state = deal.opening_state
    closing = original.terms.cut_off_date
    if abs(state.original_pool_balance / original.pool.balance - 1) > 0.001:
        message = (
            f"state.original_pool_balance is {state.original_pool_balance:,.0f}, but the pool of {original.path.name} "
            f"is {original.pool.balance:,.0f}. Check that it is the same deal."
        )
        yield Finding("warning", "original_differs", message)
    if state.original_cut_off_date and months_between(state.original_cut_off_date, closing):
        message = f"state.original_cut_off_date is not {original.path.name}'s, {closing}, which the review counts from."
        yield Finding("warning", "original_differs", message)
    for name in deal.terms.methodologies:
        if name not in shared:
            message = f"{original.path.name} has no {name} section, so {TITLES[name]}'s base case is not re-based."
            yield Finding("warning", "not_rebased", message)
