"""What a revolving pool may hold: its criteria tested against the tape, and the worst pool that they allow."""

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.schema.criteria import Limit
from rmbs_lib.tape.select import column_named, select, value_for
from rmbs_lib.wording import listed


def _eligible(deal: Deal) -> list[np.ndarray]:
    criteria = deal.terms.revolving.eligibility if deal.terms.revolving else ()
    problems = Problems()
    met = []
    for n, criterion in enumerate(criteria):
        with problems.gather():
            met.append(select(deal.pool.loans, criterion.where, deal.where("revolving", "eligibility", n, "where")))
    problems.raise_any()
    return met


def _limits(deal: Deal) -> list[tuple[Limit, np.ndarray, float]]:
    """Each limit, with the figure by loan whose weighted average it bounds, and the bound."""
    loans = deal.pool.loans
    problems = Problems()
    found = []
    for n, limit in enumerate(deal.terms.revolving.limits if deal.terms.revolving else ()):
        place = deal.where("revolving", "limits", n)
        with problems.gather():
            if limit.where is not None:
                found.append((limit, select(loans, limit.where, f"{place}.where") * 1.0, limit.max_share or 0.0))
                continue
            column = column_named(loans, str(limit.average), f"{place}.average")
            if not pd.api.types.is_numeric_dtype(column) or column.isna().any():
                raise InputError(f"{place} averages {limit.average}, which is not a number on every loan. Use another.")
            found.append((limit, column.to_numpy(float), value_for(column, str(limit.max or limit.min), place)))
    problems.raise_any()
    return found


def criteria_tests(deal: Deal) -> pd.DataFrame:
    """A row for each criterion and limit: what it measures on the cut-off tape, its bound, and whether it is met."""
    pool = deal.pool
    revolving = deal.terms.revolving
    rows = []
    for criterion, met in zip(revolving.eligibility if revolving else (), _eligible(deal), strict=True):
        rows.append((criterion.name, "share that is not eligible", pool.share(~met), "max", 0.0, bool(met.all())))
    for limit, figure, bound in _limits(deal):
        level = float(np.average(figure, weights=pool.loans["balance"]))
        side = "min" if limit.min else "max"
        within = level >= bound - 1e-12 if limit.min else level <= bound + 1e-12
        rows.append((limit.name, f"average {limit.average}" if limit.average else "share", level, side, bound, within))
    return pd.DataFrame(rows, columns=["test", "measure", "level", "side", "bound", "met"])


def criteria_findings(deal: Deal) -> tuple[Finding, ...]:
    """Warnings for criteria that the tape fails, and for limits that bound nothing."""
    if deal.terms.revolving is None:
        return ()
    tests = criteria_tests(deal)
    findings = []
    subject = "The pool, as its representative lines have it," if deal.pool.lines else "The tape"
    for test in tests[~tests["met"].astype(bool)].itertuples():
        shown = "{:.2%}" if max(abs(test.level), abs(test.bound)) <= 2 else "{:,.1f}"
        level, bound = shown.format(test.level), shown.format(test.bound)
        message = f'{subject} fails "{test.test}": its {test.measure} is {level}, against a {test.side}imum of {bound}.'
        findings.append(Finding("warning", "criteria_failed", message))
    limits = _limits(deal)
    if absent := [limit.name for limit, figure, bound in limits if limit.where and bound and not figure.any()]:
        message = f"{subject} has no loans of the kind limited by {listed(absent)}, so the worst pool has none either."
        findings.append(Finding("warning", "limit_unused", message))
    if not limits:
        message = (
            "The revolving pool has no portfolio limits, so nothing bounds its drift and none is modelled. "
            "Type the deal's as revolving.limits."
        )
        findings.append(Finding("warning", "no_limits", message))
    return tuple(findings)


def worst_weights(deal: Deal, risk: np.ndarray) -> np.ndarray:
    """Balances by loan, adding up to the pool's, once every limit whose filling raises the average `risk` is filled.

    The tape's eligible loans are reweighted as little as possible (least relative entropy). A strict maximum would put
    the whole pool in a few odd loans, which no lender could deliver. The result is never safer than the tape.
    """
    tape = deal.pool.loans["balance"].to_numpy()
    share = tape * np.logical_and.reduce([np.ones(len(tape), dtype=bool), *_eligible(deal)])
    if not share.any():
        raise InputError(f"{deal.where('revolving', 'eligibility')} admits no loan of the tape. Check its criteria.")
    share = share / share.sum()
    # A row for each limit, whose weighted average may be at most 0.
    excess = np.array([(x - bound) * (-1 if limit.min else 1) for limit, x, bound in _limits(deal)]).reshape(
        -1, len(tape)
    )
    now = excess @ share
    fill = ((excess - now[:, None]) @ (share * risk) > 1e-15) & (now < 0)
    for room_left in np.linspace(0, 1, 11):  # limits may not all be fillable together
        weights = _tilted(share, excess - (room_left * now * fill)[:, None], fill & (room_left < 1))
        if weights is not None:
            return max(weights * deal.pool.balance, tape, key=lambda balances: balances @ risk)
    raise InputError(
        f"{deal.where('revolving', 'limits')} cannot all be met by any mix of the tape's eligible loans. "
        "Check their figures and units."
    )


def _tilted(share: np.ndarray, excess: np.ndarray, exact: np.ndarray) -> np.ndarray | None:
    """The weights nearest to `share` at which each row of `excess` averages at most 0, or just 0 where `exact`."""
    from scipy.optimize import minimize
    from scipy.special import logsumexp, softmax

    if not len(excess):
        return share
    scaled = excess / np.maximum(np.abs(excess).max(axis=1, keepdims=True), 1e-300)
    prior = np.log(share, out=np.full_like(share, -np.inf), where=share > 0)

    def dual(tilt: np.ndarray) -> tuple[float, np.ndarray]:
        return logsumexp(prior + tilt @ scaled), scaled @ softmax(prior + tilt @ scaled)

    bounds = [(-200, 200 if free else 0) for free in exact]
    tilt = minimize(dual, np.zeros(len(scaled)), jac=True, bounds=bounds, options={"ftol": 0, "gtol": 1e-10}).x
    missed = dual(tilt)[1]
    return softmax(prior + tilt @ scaled) if np.where(exact, np.abs(missed), missed).max() < 1e-6 else None


def worst_yield_cut(deal: Deal) -> float:
    """How far the pool's rate may fall before it meets a limit on its average; 0 if there is no such limit."""
    floors = [bound for limit, _, bound in _limits(deal) if limit.average == "rate" and limit.min]
    rate = np.average(deal.pool.loans["rate"], weights=deal.pool.loans["balance"])
    return max(0.0, float(rate) - max(floors)) if floors else 0.0
