"""A deal's pool, from whichever it gives: a tape of loans, a tape of representative lines, or summary figures."""

import pandas as pd

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import Document
from rmbs_lib.schema.parameters import Overridable, load_parameters
from rmbs_lib.schema.summary_pool import PoolParameters
from rmbs_lib.schema.tape import PoolTerms
from rmbs_lib.schema.terms import Terms

from ..pool import Pool
from ..read import read_pool


def pool_of(terms: Terms | PoolTerms, document: Document, frame: pd.DataFrame | None = None) -> Pool:
    """The pool with its findings, or an InputError with every fault. `frame` stands in for the loans file."""
    if isinstance(terms, Terms) and terms.pool:
        if terms.tape:
            raise InputError(f"{document.where('pool')} stands in for a tape, but the deal has both. Remove one.")
        from .build import summary_pool

        parameters = load_parameters(PoolParameters, terms.pool, terms.country, document)
        return summary_pool(terms.pool, terms, parameters, document.where)
    if terms.tape is None:
        raise InputError(f"{document.where('tape')} is missing. Add it, or describe the loans under `pool`.")
    pool = read_pool(
        terms.tape,
        cut_off_date=terms.cut_off_date,
        currency=terms.currency,
        country=terms.country,
        spot=terms.foreign_currency.spot if terms.foreign_currency else None,
        frame=frame,
    )
    if not terms.tape.rep_lines:
        return pool
    from .representative import own_lines

    return own_lines(pool, terms.tape.expect, load_parameters(PoolParameters, Overridable(), terms.country, document))
