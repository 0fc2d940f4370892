"""Regions by NUTS or ITL code at any level, or by name, brought to the first level.

Mainland Portugal is a single region at that level, so it is brought to the second, as drawn until 2024.
"""

import csv
import re
from functools import cache

import numpy as np
import pandas as pd

from rmbs_lib.files.text import plain

from .layout import LAYOUTS

_PREFIXES = {"GB": "UK", "GR": "EL"}  # where NUTS departs from ISO
_CODE = re.compile(r"([A-Z]{2})([0-9A-Z]{1,3})")


@cache
def _regions() -> list[dict[str, str]]:
    with (LAYOUTS / "regions.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def _lookups(country: str) -> tuple[dict[str, str], dict[str, str]]:
    """Region names by first-level code, and by the spellings used in one country."""
    by_code = {code: region["name"] for region in _regions() for code in region["codes"].split()}
    by_name = {
        plain(name): region["name"]
        for region in _regions()
        if region["codes"].startswith(_PREFIXES.get(country, country))
        for name in (region["name"], *region["other_names"].split("|"))
        if name
    }
    return by_code, by_name


def region_name(text: str, country: str) -> str | None:
    """The first-level region that a code or a name stands for, such as London for UKI43. None if it is unknown."""
    by_code, by_name = _lookups(country)
    if name := by_name.get(plain(text.replace("&", "and"))):
        return name
    for word in re.split(r"[\s:()-]+", text.strip().upper()):
        match = _CODE.fullmatch(word)
        # "DEVON" has the shape of a code, so one of another country must hold a digit.
        if match and (len(word) == 3 or not word.isalpha()):
            code = match[1].replace("TL", "UK") + match[2]
            name = by_code.get(code) or by_code.get(code[:4]) or by_code.get(code[:3])
            if name and (not word.isalpha() or plain(name) in by_name):
                return name
    return None


def region_names(given: pd.Categorical, country: str) -> tuple[pd.Categorical, np.ndarray]:
    """Each row's region, as on the tape if unknown; and which are unknown, if the country's regions are listed."""
    found = [region_name(text, country) for text in given.categories]
    spelling: dict[str, str] = {}
    names = [name or spelling.setdefault(plain(text), text) for name, text in zip(found, given.categories, strict=True)]
    categories = pd.Index(sorted(set(names)), dtype="str")
    codes = np.append(categories.get_indexer(pd.Index(names, dtype="str")), -1)[given.codes]
    unknown = np.array([*(name is None for name in found), False])[given.codes] & bool(_lookups(country)[1])
    return pd.Categorical.from_codes(codes, categories), unknown
