"""The multiples that turn the benchmark into each loan's own two-year PD."""

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Problems
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.tape.select import select

from .defaults import look_up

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
DEAL_BY_DEAL = ("payment_shock", "subsidised", "flexible", "foreign_national")  # the text gives them no figure
POOL_WIDE = ("concentration", "audit", "originator")  # nor these


def multiples(traits: pd.DataFrame, values: DbrsParameters) -> pd.DataFrame:
    """A row for each loan and a column for each key of LABELS. A loan's multiple is the product of its row."""
    certified, self_employed = traits["self_certified"], traits["self_employed"]
    applies = {
        "purpose": traits["raises_debt"],
        "self_certified_employed": certified & ~self_employed,
        "self_certified_self_employed": certified & self_employed,
        "self_employed": self_employed & ~certified,
        **{name: traits[name] for name in ("interest_only", "long_term", "second_lien", "high_lti", "single_income")},
        **{name: traits[name] for name in ("buy_to_let", *DEAL_BY_DEAL)},
        **dict.fromkeys(POOL_WIDE, np.full(len(traits), True)),
    }
    # A multiple that no loan takes is not read, so the result does not list it.
    columns = {
        name: np.where(chosen, getattr(values, f"{name}_multiple") if chosen.any() else 1.0, 1.0)
        for name, chosen in applies.items()
    }
    columns["ltv"] = look_up(values.ltv_multiples, traits["ltv"], values.ltv_lookup)
    columns["band"] = np.array(list(values.band_multiples.values()))[traits["band"].cat.codes]
    columns["layering"] = layering(traits, values)
    return pd.DataFrame({name: columns[name] for name in LABELS})


def layering(traits: pd.DataFrame, values: DbrsParameters) -> np.ndarray:
    """For a high LTV together with doubtful income, past arrears or both."""
    income, arrears = traits["self_certified"] | traits["high_lti"], traits["prior_arrears"]
    lines = [
        np.where(risk & (traits["ltv"] >= values.layering_ltvs[name]), values.layering_multiples[name], np.nan)
        for name, risk in {"income": income, "arrears": arrears, "both": income & arrears}.items()
    ]
    if values.layering_rule == "product":
        return np.nanprod(lines, axis=0)
    return np.nan_to_num(np.fmax.reduce(lines), nan=1.0)


def further_multiples(deal: Deal, section: DbrsSection) -> pd.DataFrame:
    """The analyst's own multiples, laid out as `multiples` lays out DBRS's."""
    columns, problems = {}, Problems()
    for n, extra in enumerate(section.further_multiples):
        with problems.gather():
            chosen = select(deal.pool.loans, extra.where, deal.where("dbrs", "further_multiples", n, "where"))
            columns[f"{extra.name} (the deal's own)"] = np.where(chosen, extra.multiple, 1.0)
    problems.raise_any()
    return pd.DataFrame(columns, index=deal.pool.loans.index)
