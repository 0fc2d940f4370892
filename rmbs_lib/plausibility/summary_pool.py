"""Readings of a pool that is described by its published figures. A tape's own values are checked as it is read."""

import numpy as np

from rmbs_lib.tape.pool import weighted_mean

from .inputs import Inputs, Reader, Reading, Readings


def pool_mean(key: str, column: str, scale: float = 1.0) -> Reader:
    """Reads the mean of a column, times `scale`, where the `pool` section or its strats give that `key`."""

    def read(inputs: Inputs) -> Readings:
        section = inputs.terms.pool
        if section and (key in section.model_fields_set or section.strats):
            mean = inputs.mean(column)
            if np.isfinite(mean) and mean:
                yield Reading(f"pool.{key}", scale * mean)

    return read


def years_to_reset(inputs: Inputs) -> Readings:
    """The mean years to the loans' reset, less their mean years to maturity, where the first is typed as a mean."""
    for key, written in inputs.given(str, "pool.years_to_reset"):
        if written.replace(".", "", 1).isdecimal():
            yield Reading(key, float(written) - inputs.mean("remaining_months") / 12)


def income_multiple(inputs: Inputs) -> Readings:
    """The loans' mean balance over their borrowers' yearly income."""
    loans = inputs.deal.pool.loans
    if inputs.terms.pool and loans["primary_income"].notna().any():
        income = loans["primary_income"] + loans["secondary_income"].fillna(0)
        yield Reading("pool.loan_to_income", weighted_mean(loans["balance"] / income, loans["balance"]))


def mean_debts(inputs: Inputs) -> Readings:
    """The pool's balance over its number of loans, and over its number of borrowers."""
    for key, count in inputs.given(int, "pool.loans", "pool.borrowers"):
        yield Reading(key, inputs.deal.pool.balance / count)


def borrowers_over_loans(inputs: Inputs) -> Readings:
    """The number of borrowers over the number of loans."""
    section = inputs.terms.pool
    if section and section.loans and section.borrowers:
        yield Reading("pool.borrowers", section.borrowers / section.loans)
