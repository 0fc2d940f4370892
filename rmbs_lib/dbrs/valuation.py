"""What each property is taken to be worth, and how far its price falls against the benchmark."""

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.history.properties import index_factors
from rmbs_lib.schema.dbrs import DbrsParameters, Indexation, MvdAdjustments
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import by_region
from rmbs_lib.wording import listed, suggest

from .defaults import look_up


def valuation_haircuts(pool: Pool, values: DbrsParameters) -> np.ndarray:
    """The cut in each property's value for the way that it was valued."""
    haircuts = pool.properties["valuation_method"].map(values.valuation_haircuts).astype(float).to_numpy()
    return np.nan_to_num(haircuts, nan=values.unknown_valuation_haircut)


def indexed(deal: Deal, indexation: Indexation, findings: list[Finding]) -> np.ndarray:
    """Each property's change in value up to cut-off, as a factor: all of a fall, and the chosen share of a rise."""
    from rmbs_lib.files.series import read_series

    pool = deal.pool
    name = indexation.house_prices.file.name
    factors, gaps = index_factors(pool, read_series(indexation.house_prices, "level"), name, indexation.share_of_rises)
    mean = np.average(factors, weights=pool.properties["original_value"])
    message = (
        f"DBRS's LGD indexes property values by {name}, counting falls in full and {indexation.share_of_rises:.0%} "
        f"of rises. That changes them by {mean - 1:+.1%}. DBRS indexes only case by case."
    )
    findings += [Finding("note", "dbrs_indexation", message), *gaps]
    return factors


def mvd_multiples(deal: Deal, adjustments: MvdAdjustments, findings: list[Finding]) -> np.ndarray:
    """Each property's multiple of the benchmark decline, for its region, its size and its type."""
    properties = deal.pool.properties
    multiple = np.nan_to_num(_by_region(deal, adjustments.regions, "regions", findings), nan=1.0)
    for kind, figure in adjustments.property_types.items():
        multiple[properties["property_type"] == kind] *= figure
    if adjustments.sizes:
        value = properties["original_value"] / deal.pool.property_counts
        average = _by_region(deal, adjustments.average_values, "average_values", findings)
        in_pool = value.groupby(properties["region"], dropna=False).transform("mean")
        size = value / np.where(np.isnan(average), in_pool, average)
        multiple *= np.nan_to_num(look_up(adjustments.sizes, size), nan=1.0)
    return multiple


def _by_region(deal: Deal, table: dict[str, float], key: str, findings: list[Finding]) -> np.ndarray:
    """Each property's figure, or NaN."""
    properties = deal.pool.properties
    figures = np.full(len(properties), np.nan)
    inside, unmatched = by_region(properties, table)
    for region, rows in inside.items():
        figures[rows] = table[region]
    if unmatched:
        known = sorted({*properties["region"].dropna(), *properties["region_code"].dropna()})
        advice = suggest(unmatched[0], known) if known else "The tape gives no regions."
        message = (
            f"{deal.where('dbrs', 'mvd_adjustments', key)} names {listed(unmatched)}, where no property is. {advice}"
        )
        findings.append(Finding("warning", "dbrs_unknown_region", message))
    return figures
