"""What each property is taken to be worth, and how far its price falls against the benchmark."""

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.sections.dbrs import DbrsParameters, Indexation, MvdAdjustments
from rmbs_lib.errors import Finding, InputError, listed, suggest
from rmbs_lib.files.series import read_series
from rmbs_lib.tape.pool import Pool

from .defaults import interpolate

_STALE_DAYS = 366  # an index that ends longer than this before cut-off gets a warning


def valuation_haircuts(pool: Pool, values: DbrsParameters) -> np.ndarray:
    """The cut in each property's value for the way that it was valued."""
    haircuts = pool.properties["valuation_method"].map(values.valuation_haircuts).astype(float).to_numpy()
    unknown = np.isnan(haircuts)
    return np.where(unknown, values.unknown_valuation_haircut, haircuts) if unknown.any() else haircuts


def index_factors(deal: Deal, indexation: Indexation, findings: list[Finding]) -> np.ndarray:
    """The change in house prices from each valuation to cut-off: all of a fall, and the chosen share of a rise."""
    pool, name = deal.pool, indexation.house_prices.file.name
    series = read_series(indexation.house_prices, "level")
    start, end, cut_off = series.index[0], series.index[-1], pd.Timestamp(pool.cut_off_date)
    dates = _valuation_dates(pool)
    if not (start < cut_off and (dates < end).any()):
        raise InputError(
            f"{deal.where('dbrs', 'indexation', 'house_prices')} runs from {start:%Y-%m} to {end:%Y-%m}, so it shows "
            "no change between any valuation and cut-off. Give an index that covers those dates."
        )

    def level(at: pd.Series | pd.DatetimeIndex) -> np.ndarray:
        return np.interp((at - start) / pd.Timedelta(days=1), (series.index - start).days, series)

    change = level(pd.DatetimeIndex([cut_off])) / level(dates.fillna(cut_off).clip(upper=cut_off)) - 1
    factors = 1 + np.where(change < 0, change, change * indexation.share_of_rises)
    mean = np.average(factors, weights=pool.properties["original_value"].fillna(0.0))
    message = (
        f"DBRS's LGD indexes property values by {name}, counting falls in full and {indexation.share_of_rises:.0%} "
        f"of rises. That changes them by {mean - 1:+.1%}. DBRS indexes only case by case."
    )
    findings.append(Finding("note", "dbrs_indexation", message))
    if (cut_off - end).days > _STALE_DAYS:
        message = f"{name} ends in {end:%B %Y}. House prices are taken as flat from then to cut-off."
        findings.append(Finding("warning", "dbrs_index_gap", message))
    if (uncovered := loans_on(pool, ~(dates >= start))).any():
        message = (
            f"{pool.share(uncovered):.1%} of the pool was valued before {name} starts, or on an unknown date. "
            "The first is indexed from the start of the series, and the second not at all."
        )
        findings.append(Finding("warning", "dbrs_index_gap", message, share=pool.share(uncovered)))
    return factors


def mvd_multiples(deal: Deal, adjustments: MvdAdjustments, findings: list[Finding]) -> np.ndarray:
    """Each property's multiple of the benchmark decline, for its region, its size and its type."""
    properties = deal.pool.properties
    multiple = np.nan_to_num(_by_region(deal, adjustments.regions, "regions", findings), nan=1.0)
    for kind, figure in adjustments.property_types.items():
        multiple[properties["property_type"] == kind] *= figure
    if adjustments.sizes:
        value = properties["original_value"]
        average = _by_region(deal, adjustments.average_values, "average_values", findings)
        in_pool = value.groupby(properties["region"], dropna=False).transform("mean")
        size = value / np.where(np.isnan(average), in_pool, average)
        multiple *= np.nan_to_num(interpolate(adjustments.sizes, size), nan=1.0)
    return multiple


def loans_on(pool: Pool, chosen: pd.Series | np.ndarray) -> np.ndarray:
    """Which loans are secured on any of the chosen properties."""
    return np.bincount(pool.links["loan"], np.asarray(chosen)[pool.links["property"]], len(pool.loans)) > 0


def _valuation_dates(pool: Pool) -> pd.Series:
    """The tape's, or else the day on which the property's first loan was made."""
    made = pool.loans["origination_date"].iloc[pool.links["loan"]].groupby(pool.links["property"].to_numpy()).min()
    return pool.properties["valuation_date"].fillna(made)


def _by_region(deal: Deal, table: dict[str, float], key: str, findings: list[Finding]) -> np.ndarray:
    """Each property's figure, or NaN. A key is a region's name or the start of its code; the longest code wins."""
    properties = deal.pool.properties
    figures = np.full(len(properties), np.nan)
    names, codes = (properties[column].astype("string").str.casefold() for column in ("region", "region_code"))
    unmatched = []
    for region in sorted(table, key=lambda region: 0 if (names == region.casefold()).any() else len(region)):
        chosen = ((names == region.casefold()) | codes.str.startswith(region.casefold())).to_numpy(bool, na_value=False)
        figures[chosen] = table[region]
        unmatched += [] if chosen.any() else [region]
    if unmatched:
        known = sorted({*properties["region"].dropna(), *properties["region_code"].dropna()})
        advice = suggest(unmatched[0], known) if known else "The tape gives no regions."
        message = (
            f"{deal.where('dbrs', 'mvd_adjustments', key)} names {listed(unmatched)}, where no property is. {advice}"
        )
        findings.append(Finding("warning", "dbrs_unknown_region", message))
    return figures
