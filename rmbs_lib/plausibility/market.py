"""Readings of rates and currencies: against the index, the tape, and the dates that their files cover."""

import re
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rates import base_index, fixed_months, index_names, levels_on
from rmbs_lib.cashflow.pool.loan_rates import index_numbers
from rmbs_lib.errors import InputError
from rmbs_lib.files.hashes import file_hash
from rmbs_lib.files.numerals import numeral
from rmbs_lib.files.series import lists_changes, read_exchange_rates, read_series
from rmbs_lib.months import months_between
from rmbs_lib.schema.fields import SeriesFile
from rmbs_lib.schema.hedges import Level

from .inputs import Inputs, Reader, Reading, Readings

_CURVES = ("rates.curve", "rates.others.curve")
_RATE_HISTORIES = ("rate_stresses.history", "*.prepayment_rate.history", "*.delinquencies")
_PRICE_HISTORIES = ("*.house_prices", "*.regional_house_prices")
_SWAP_MONTHS = 60  # a swap's rate is set against the mean of the index over these
_FEW_FLOATING = 0.05  # of the pool: fewer floating loans say little about their index
_INDEX_CURRENCIES = {"euribor": "EUR", "€str": "EUR", "estr": "EUR", "sonia": "GBP", "saron": "CHF", "sofr": "USD"}
_CURRENCY_SIGNS = {  # and the currencies that each can mean
    "£": "GBP",
    "€": "EUR",
    "$": "USD CAD AUD NZD",
    "US$": "USD",
    "¥": "JPY CNY",
    "KR": "SEK NOK DKK ISK",
    "KR.": "SEK NOK DKK ISK",
    "ZŁ": "PLN",
    "KČ": "CZK",
    "FT": "HUF",
}
_MAY_NAME_A_CURRENCY = re.compile(r"(?i)[a-z£€$¥].*\d|\d.*[a-z£€$¥]")


def _read(inputs: Inputs, spec: SeriesFile, what: str) -> pd.Series | None:
    """`what` is "rate", "level" or a currency. A faulty file gives None, and the step that needs it says why."""

    def read() -> pd.Series | None:
        try:
            if what in ("rate", "level"):
                return read_series(spec, "rate" if what == "rate" else "level")
            return read_exchange_rates(spec, [what], inputs.terms.currency)[0][what]
        except InputError:
            return None

    return inputs.remembered(("series", repr(spec), what, file_hash(spec.file)), read)


def _all_series(inputs: Inputs, kind: Literal["rate", "level"], *paths: str) -> Iterator[tuple[str, pd.Series]]:
    for key, spec in inputs.given(SeriesFile, *paths):
        # A history that is cut off on purpose is not stale.
        if getattr(spec, "until", None) is None and (series := _read(inputs, spec, kind)) is not None:
            yield key, series


def _indices(inputs: Inputs) -> list[tuple[str, float]]:
    """The key of each index, the main one first, with its level at cut-off."""
    rates = inputs.terms.rates
    if rates is None:
        return []
    named: list[tuple[str, Level]] = [("rates", rates), *((f"rates.others.{one.name}", one) for one in rates.others)]
    keys = [f"{key}.{'curve' if index.curve else 'level'}" for key, index in named]
    return list(zip(keys, levels_on(inputs.deal, [inputs.terms.cut_off_date])[:, 0].tolist(), strict=True))


def _level(inputs: Inputs, name: str | None) -> float:
    """The level at cut-off of the index of this name, or of the main one."""
    return _indices(inputs)[index_names(inputs.deal).index(name) if name else 0][1]


def index_levels(inputs: Inputs) -> Readings:
    """Each index at cut-off, and the lowest and highest of each curve from then on."""
    for key, level in _indices(inputs):
        yield Reading(key, level)
    for key, curve in _all_series(inputs, "rate", *_CURVES):
        ahead = curve.to_numpy()[curve.index.searchsorted(pd.Timestamp(inputs.terms.cut_off_date)) :]
        if len(ahead):
            yield Reading(key, ahead.min())
            yield Reading(key, ahead.max())


def curve_spikes(inputs: Inputs) -> Readings:
    """The furthest that a rate of each curve stands above both its neighbours, or below both."""
    for key, curve in _all_series(inputs, "rate", *_CURVES):
        rates = curve.to_numpy()
        before, middle, after = rates[:-2], rates[1:-1], rates[2:]
        spikes = np.abs(middle - np.clip(middle, np.minimum(before, after), np.maximum(before, after)))
        if len(spikes):
            yield Reading(key, spikes.max(), f"{curve.index[1 + spikes.argmax()]:%Y-%m-%d}")


def curve_ends(inputs: Inputs) -> Readings:
    """The months from cut-off to each curve's last date."""
    for key, curve in _all_series(inputs, "rate", *_CURVES):
        yield Reading(key, months_between(inputs.terms.cut_off_date, curve.index[-1]), f"{curve.index[-1]:%B %Y}")


def curve_starts(inputs: Inputs) -> Readings:
    """The months from cut-off to each curve's first date."""
    for key, curve in _all_series(inputs, "rate", *_CURVES):
        yield Reading(key, months_between(inputs.terms.cut_off_date, curve.index[0]), f"{curve.index[0]:%B %Y}")


def indices_like_fractions(inputs: Inputs) -> Readings:
    """Each index that, at a hundred times its level, would still be below what the loans pay."""
    for key, level in _indices(inputs):
        if 0 < 100 * level < inputs.mean("rate") + 0.01:
            yield Reading(key, level, f"{inputs.mean('rate'):.2%}")


def floating_margins(inputs: Inputs) -> Readings:
    """The mean rate of the loans that float today, less the index that they follow."""
    deal = inputs.deal
    rates = inputs.terms.rates
    if rates is None:
        return

    def paid_by_index() -> dict[int, float]:
        loans = deal.pool.loans
        balance = loans["balance"].to_numpy()
        rate = loans["rate"].to_numpy()
        follows = np.where(fixed_months(deal) == 0, index_numbers(deal, loans["rate_index"], 0), -1)
        groups = {number: follows == number for number in range(1 + len(rates.others))}
        return {
            number: float(np.average(rate[chosen], weights=balance[chosen]))
            for number, chosen in groups.items()
            if deal.pool.share(chosen) >= _FEW_FLOATING
        }

    indices = _indices(inputs)
    for number, paid in inputs.remembered(("floating", *(one.loans for one in rates.others)), paid_by_index).items():
        key, level = indices[number]
        yield Reading(key, paid - level, f"{paid:.2%}")


def other_indices_over_main(inputs: Inputs) -> Readings:
    """Each further index less the main one, at cut-off."""
    for key, level in _indices(inputs)[1:]:
        yield Reading(key, level - _level(inputs, None))


def swap_rates_over_index(seasoned: bool) -> Reader:
    """Reads each swap's fixed rate less the index, for seasoned deals or for new ones."""

    def read(inputs: Inputs) -> Readings:
        if seasoned != (inputs.terms.state is not None):
            return
        for swap in inputs.terms.swaps:
            if swap.pay_fixed is not None:
                index = _level(inputs, swap.index) if swap.index else base_index(inputs.deal, _SWAP_MONTHS).mean()
                gap = swap.pay_fixed - swap.margin - index
                yield Reading(f"swaps.{swap.name}.pay_fixed", gap, f"{swap.pay_fixed:.2%}")

    return read


def strikes_over_index(inputs: Inputs) -> Readings:
    """Each interest rate cap's strike less its index at cut-off, in a new deal."""
    for swap in inputs.terms.swaps:
        if swap.cap_strike is not None and inputs.terms.state is None:
            yield Reading(f"swaps.{swap.name}.cap_strike", swap.cap_strike - _level(inputs, swap.index))


def _limits_over_rates(inputs: Inputs, *paths: str) -> Readings:
    for note in inputs.terms.notes:
        for key, limit in inputs.given(float, *paths):
            if key.startswith(f"notes.{note.name}.") and note.margin is not None and limit:
                yield Reading(key, limit - note.margin - _level(inputs, note.index))


def caps_over_rates(inputs: Inputs) -> Readings:
    """Each floating note's cap less its rate at cut-off."""
    return _limits_over_rates(inputs, "notes.cap", "notes.step_up.cap")


def floors_over_rates(inputs: Inputs) -> Readings:
    """Each floating note's floor less its rate at cut-off."""
    return _limits_over_rates(inputs, "notes.floor", "notes.step_up.floor")


def cash_rate_over_index(inputs: Inputs) -> Readings:
    """What the issuer's accounts earn, less the index. A fixed rate counts only where it is above the index."""
    earned = inputs.terms.cash_interest
    if earned and earned.margin is not None:
        yield Reading("cash_interest.margin", earned.margin)
    elif earned and earned.coupon and inputs.terms.rates:
        yield Reading("cash_interest.coupon", max(earned.coupon - max(_level(inputs, None), 0), 0))


def stress_peaks(inputs: Inputs) -> Readings:
    """The largest rise in the analyst's own AAA path of the index."""
    section = inputs.terms.rate_stresses
    if section is None or section.paths is None:
        return
    from rmbs_lib.cashflow.market.own_paths import read_paths

    spec = section.paths
    terms = inputs.terms
    index = base_index(inputs.deal, months_between(terms.cut_off_date, terms.legal_maturity) + 1)
    key = "own paths", repr(spec), file_hash(spec.file), index.tobytes()
    if peak := inputs.remembered(key, lambda: read_paths(spec, terms.cut_off_date, index)["up"][0].max()):
        yield Reading("rate_stresses.paths", peak)


def history_over_index(inputs: Inputs) -> Readings:
    """The index's history at its last date up to cut-off, less the index at cut-off."""
    for key, history in _all_series(inputs, "rate", "rate_stresses.history"):
        known = history.loc[: pd.Timestamp(inputs.terms.cut_off_date)]
        if len(known) and inputs.terms.rates:
            yield Reading(key, known.iloc[-1] - _level(inputs, None), f"{known.iloc[-1]:.3%}")


def _quotes(inputs: Inputs) -> Iterator[tuple[str, pd.Series]]:
    """The history of each currency that has a spot rate."""
    section = inputs.terms.foreign_currency
    if section is None or section.history is None or (section.history.column and len(section.spot) > 1):
        return
    for currency in section.spot:
        if (quotes := _read(inputs, section.history, currency)) is not None:
            yield currency, quotes


def history_ages(inputs: Inputs) -> Readings:
    """The months from each dated history's last observation to cut-off."""
    histories = [*_all_series(inputs, "rate", *_RATE_HISTORIES), *_all_series(inputs, "level", *_PRICE_HISTORIES)]
    histories += [("foreign_currency.history", quotes) for _, quotes in _quotes(inputs)]
    for key, series in histories:
        if key == "rate_stresses.history" and lists_changes(series):  # a policy rate may rest for years
            continue
        yield Reading(key, months_between(series.index[-1], inputs.terms.cut_off_date), f"{series.index[-1]:%B %Y}")


def quotes_over_spot(inputs: Inputs) -> Readings:
    """Each currency's last quote up to cut-off, over its spot rate."""
    section = inputs.terms.foreign_currency
    for currency, quotes in _quotes(inputs):
        known = quotes.loc[: pd.Timestamp(inputs.terms.cut_off_date)]
        if section and len(known):
            spot = section.spot[currency]
            last = known.iloc[-1]
            yield Reading(
                f"foreign_currency.spot.{currency}", last / spot, f"{spot:.4g}, and its history ends at {last:.4g}"
            )


def foreign_loan_sizes(inputs: Inputs) -> Readings:
    """The mean loan in each foreign currency, once converted, over the mean loan in the deal's own."""
    if (section := inputs.terms.foreign_currency) is None:
        return
    if inputs.deal.pool.lines is not None:  # a row is not a loan
        return
    loans = inputs.deal.pool.loans
    own = inputs.terms.currency
    means = inputs.remembered(("mean loans",), lambda: loans.groupby("currency")["balance"].mean().to_dict())
    for currency in section.spot:
        if currency in means and own in means:
            yield Reading(f"foreign_currency.spot.{currency}", means[currency] / means[own])


def other_currencies(inputs: Inputs) -> Readings:
    """1 for each amount that is written with a currency other than the deal's."""
    for key, text in _texts(inputs.deal.document.data):
        if _MAY_NAME_A_CURRENCY.search(text) and (mark := numeral(text).currency):
            meant = _CURRENCY_SIGNS.get(mark, mark).split()
            if inputs.terms.currency not in meant:
                yield Reading(key, 1, f"{' or '.join(meant)}, but the deal's currency is {inputs.terms.currency}")


def index_currency(inputs: Inputs) -> Readings:
    """1 if the deal's index is that of another currency."""
    rates = inputs.terms.rates
    for name, currency in _INDEX_CURRENCIES.items():
        if rates and name in rates.index.casefold() and currency != inputs.terms.currency:
            detail = f"{rates.index}, an index for {currency}, but the deal is in {inputs.terms.currency}"
            yield Reading("rates.index", 1, detail)


def _texts(data: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Every value of the deal file as it was written, but for names and the steps."""
    if isinstance(data, str):
        yield key[1:], data
    elif isinstance(data, dict):
        for name, item in data.items():
            if name not in ("name", "description", "waterfall"):
                yield from _texts(item, f"{key}.{name}")
    elif isinstance(data, list | tuple):
        for position, item in enumerate(data):
            yield from _texts(item, f"{key}.{item.get('name', position) if isinstance(item, dict) else position}")
