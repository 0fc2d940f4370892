"""The multiples that turn the benchmark into each loan's own two-year PD."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Problems
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.tape.select import select

from .defaults import look_up
from .traits import traits

LABELS = {  # for readers
    "ltv": "Loan to value",
    "purpose": "Debt consolidation or equity release",
    "interest_only": "Interest-only",
    "long_term": "Long term",
    "second_lien": "Second lien",
    "band": "Credit risk band",
    "layering": "Risk layering",
    "self_certified_employed": "Self-certified, employed",
    "self_certified_self_employed": "Self-certified, self-employed",
    "self_employed": "Self-employed",
    "high_lti": "High loan to income",
    "single_income": "Single income",
    "buy_to_let": "Buy-to-let",
    "payment_shock": "Payment shock",
    "subsidised": "Subsidised",
    "flexible": "Flexible",
    "foreign_national": "Foreign national",
    "concentration": "Concentration",
    "audit": "Audit findings",
    "originator": "Originator overlay",
}


class FlatMultiple(NamedTuple):
    """A multiple that a loan either takes or does not."""

    parameter: str
    figure: float
    applies: pd.Series  # by loan


def flat_multiples(traits: pd.DataFrame, values: DbrsParameters) -> dict[str, FlatMultiple]:
    """By key of LABELS: all but the multiples for LTV, credit risk band and layering, which are read from tables."""
    certified = traits["self_certified"]
    self_employed = traits["self_employed"]
    whole_pool = pd.Series(True, traits.index)
    tests = {
        "purpose": (values.purpose_multiple, traits["raises_debt"]),
        "interest_only": (values.interest_only_multiple, traits["interest_only"]),
        "long_term": (values.long_term_multiple, traits["long_term"]),
        "second_lien": (values.second_lien_multiple, traits["second_lien"]),
        "self_certified_employed": (values.self_certified_employed_multiple, certified & ~self_employed),
        "self_certified_self_employed": (values.self_certified_self_employed_multiple, certified & self_employed),
        "self_employed": (values.self_employed_multiple, self_employed & ~certified),
        "high_lti": (values.high_lti_multiple, traits["high_lti"]),
        "single_income": (values.single_income_multiple, traits["single_income"]),
        "buy_to_let": (values.buy_to_let_multiple, traits["buy_to_let"]),
        "payment_shock": (values.payment_shock_multiple, traits["payment_shock"]),
        "subsidised": (values.subsidised_multiple, traits["subsidised"]),
        "flexible": (values.flexible_multiple, traits["flexible"]),
        "foreign_national": (values.foreign_national_multiple, traits["foreign_national"]),
        "concentration": (values.concentration_multiple, whole_pool),
        "audit": (values.audit_multiple, whole_pool),
        "originator": (values.originator_multiple, whole_pool),
    }
    return {name: FlatMultiple(f"{name}_multiple", figure, applies) for name, (figure, applies) in tests.items()}


def multiples(traits: pd.DataFrame, values: DbrsParameters) -> pd.DataFrame:
    """A row for each loan and a column for each key of LABELS. A loan's multiple is the product of its row."""
    flat = flat_multiples(traits, values)
    columns = {name: np.where(multiple.applies, multiple.figure, 1.0) for name, multiple in flat.items()}
    columns["ltv"] = look_up(values.ltv_multiples, traits["ltv"], values.ltv_lookup)
    columns["band"] = np.array(list(values.band_multiples.values()))[traits["band"].cat.codes]
    columns["layering"] = layering(traits, values)
    return pd.DataFrame({name: columns[name] for name in LABELS})


def loan_multiples(deal: Deal, section: DbrsSection, values: DbrsParameters) -> pd.DataFrame:
    """Every multiple of every loan, from the tape: the addendum's, then the deal's own `further_multiples`."""
    published = multiples(traits(deal.pool, values, section.underwriting), values)
    return pd.concat([published, further_multiples(deal, section)], axis=1)


def layering(traits: pd.DataFrame, values: DbrsParameters) -> np.ndarray:
    """For a high LTV together with doubtful income, past arrears or both."""
    income = traits["self_certified"] | traits["high_lti"]
    arrears = traits["prior_arrears"]
    lines = [
        np.where(risk & (traits["ltv"] >= values.layering_ltvs[name]), values.layering_multiples[name], np.nan)
        for name, risk in {"income": income, "arrears": arrears, "both": income & arrears}.items()
    ]
    if values.layering_rule == "product":
        return np.nanprod(lines, axis=0)
    return np.nan_to_num(np.fmax.reduce(lines), nan=1.0)


def effects(multiples: pd.DataFrame, benchmark: float, weights: ArrayLike) -> pd.DataFrame:
    """For each multiple that some loan takes: their `share` of the pool, their mean `multiple`, and its `effect`.

    The effect is how much lower the mean two-year PD would be without it. Multiples compound, so effects overlap.
    """
    shares = np.asarray(weights) / np.sum(weights)
    uncapped = benchmark * multiples.to_numpy().prod(axis=1)
    rows = {}
    for name, column in multiples.items():
        factor = column.to_numpy()
        taken = shares * (factor != 1)
        if taken.any():
            effect = shares @ (np.minimum(1, uncapped) - np.minimum(1, uncapped / factor))
            rows[name] = taken.sum(), np.average(factor, weights=taken), effect
    return pd.DataFrame.from_dict(rows, "index", float, ["share", "multiple", "effect"])


def further_multiples(deal: Deal, section: DbrsSection) -> pd.DataFrame:
    """The analyst's own multiples, laid out as `multiples` lays out DBRS's."""
    columns = {}
    problems = Problems()
    for n, extra in enumerate(section.further_multiples):
        with problems.gather():
            chosen = select(deal.pool.loans, extra.where, deal.where("dbrs", "further_multiples", n, "where"))
            columns[f"{extra.name} (the deal's own)"] = np.where(chosen, extra.multiple, 1.0)
    problems.raise_any()
    return pd.DataFrame(columns, index=deal.pool.loans.index)
