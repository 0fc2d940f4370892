"""Readings of the methodologies' sections: overridden parameters, and inputs that the pool can be set against."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from rmbs_lib.deal.load import PARAMETER_SETS
from rmbs_lib.errors import InputError
from rmbs_lib.files.hashes import file_hash
from rmbs_lib.months import month_number
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.base_cases import MarginalRates, ScoreBands
from rmbs_lib.schema.history import MONTHS_IN, VintageFile
from rmbs_lib.schema.parameters import Overridable, Values, load_parameters

from .inputs import Inputs, Reader, Reading, Readings, typed


def changed_parameters(inputs: Inputs) -> Readings:
    """Each number that the deal overrides or takes from its own file, over the one that is shipped."""
    for kind in PARAMETER_SETS:
        section = getattr(inputs.terms, kind.folder)
        own_file = section and isinstance(section.parameters_from, Path)
        if section and (section.overrides or own_file):
            source = file_hash(section.parameters_from) if own_file else section.parameters_from
            key = "changed parameters", kind.folder, repr(section.overrides), source
            yield from inputs.remembered(key, lambda: list(_changes(inputs, kind, section)))  # noqa: B023


def _changes(inputs: Inputs, kind: type[Values], section: Overridable) -> Readings:
    deal = inputs.deal
    country = section.parameters_from
    if isinstance(country, Path):  # any country's figures are of the right order
        country = min((path.stem for path in (PARAMETERS / kind.folder).glob("??.yaml")), default=None)
    with suppress(InputError):
        shipped = vars(
            load_parameters(kind, Overridable(parameters_from=country), deal.terms.country, deal.document).values
        )
        for name, value in vars(deal.parameters(kind).values).items():
            place = f"{kind.folder}.overrides" if name in section.overrides else f"{kind.folder}.parameters_from"
            for key, own, usual in _pairs(f"{place}.{name}", value, shipped[name]):
                yield Reading(key, own / usual, f"{own:,.6g} against {usual:,.6g}")


def _pairs(key: str, own: Any, usual: Any) -> Iterator[tuple[str, float, float]]:
    """The numbers that two values have in the same place, where neither is 0. Timing curves are left out."""
    if isinstance(own, dict) and isinstance(usual, dict):
        for name in own:
            yield from _pairs(f"{key}.{name}", own[name], usual.get(name))
    elif isinstance(own, int | float) and isinstance(usual, int | float) and own and usual:
        yield key, own, usual


def seasoning_over_pool(inputs: Inputs) -> Readings:
    """The age to which vintages are rebased, less the pool's mean age, in years."""
    for key, years, _ in typed("*.vintages.seasoning_years")(inputs):
        yield Reading(key, years - np.nan_to_num(inputs.mean("age_months")) / 12)


def top_declines(inputs: Inputs) -> Readings:
    """The largest figure of each table of declines by rating."""
    tables = ("creditreform.house_price_declines", "creditreform.currency_declines", "dbrs.currency_haircut")
    for key, table in inputs.given(dict, *tables):
        if top := max(table.values()):
            yield Reading(key, top)


def sizes(*paths: str) -> Reader:
    """Reads the numbers at these paths without their signs."""
    return lambda inputs: (Reading(key, abs(figure)) for key, figure, _ in typed(*paths)(inputs))


def marginal_rates(inputs: Inputs) -> Readings:
    """The highest of each set of marginal default rates, as a yearly rate."""
    for key, marginal in inputs.given(MarginalRates, "*.marginal_rate"):
        if highest := max(marginal.rates):
            yield Reading(key, highest * 12 / MONTHS_IN[marginal.per])


def deposit_guarantee(inputs: Inputs) -> Readings:
    """The guarantee on each borrower's deposits, in the currencies for which its bounds are set."""
    if inputs.terms.currency in ("EUR", "GBP", "CHF", "USD"):
        yield from typed("set_off.deposit_guarantee")(inputs)


def vintage_ages(inputs: Inputs) -> Readings:
    """The months from the last observation of each table of vintages to cut-off."""
    for key, spec in inputs.given(VintageFile, "*.vintages"):
        from rmbs_lib.history.read import read_vintages

        triangle = read_vintages(spec, key, recoveries="base_recovery_rate" in key, cut_off=inputs.terms.cut_off_date)
        if triangle.calendar is not None:
            # An age may count from the start of a cohort or from its end. The later reading is taken.
            last = np.nanmax(triangle.calendar.starts + triangle.calendar.months - 1 + triangle.last_ages.to_numpy())
            yield Reading(key, month_number(inputs.terms.cut_off_date) - last)


def worst_bands(inputs: Inputs) -> Readings:
    """The highest default rate of each set of score bands."""
    for key, scores in inputs.given(ScoreBands, "*.score_bands"):
        if highest := max(band.default_rate for band in scores.bands):
            yield Reading(key, highest)
