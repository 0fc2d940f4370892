"""What the headers of a history file say: which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from rmbs_lib.errors import InputError, listed
from rmbs_lib.files.table import Table
from rmbs_lib.files.values import says_percent

_MONTHS_IN = {
    **dict.fromkeys(("m", "mo", "mob", "mth", "mths", "month", "months", "monthly"), 1),
    **dict.fromkeys(("q", "qtr", "quarter", "quarters", "quarterly"), 3),
    **dict.fromkeys(("semester", "semesters", "half"), 6),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "yearly"), 12),
    **dict.fromkeys(("mois", "monat", "monate", "mes", "meses", "mese", "mesi", "maand"), 1),
    **dict.fromkeys(("trimestre", "quartal", "kwartaal"), 3),
    **dict.fromkeys(("annee", "jahr", "jahre", "ano", "anos", "anno", "anni", "jaar"), 12),
}
_AGE = {"age", "mob", "seasoning", "development", "dev", "lag", "since", "after"}
_TIME = {*_MONTHS_IN, "period", "periods", "date", "report", "reporting", "observation", "calendar", "t"}
_FILLER = {"cum", "cumulative", "default", "defaults", "rate", "pct", "percent", "in", "on", "book", "loan"}
_AT_START = {"origination", "originated", "original", "orig", "initial", "issued", "cohort", "vintage"}
_COUNT = {"n", "no", "nr", "num", "number", "count", "loans"}
_MONEY = {"amount", "amounts", "amt", "balance", "upb", "principal", "eur", "gbp", "usd"}
_CURRENCY = r"(?:eur|gbp|usd|chf|[£€$])"
_SCALES = {  # a lone m may be months, and a lone k or 000 anything, so they need a currency or a mark
    1e9: rf"billions?|bn|{_CURRENCY} ?b",
    1e6: rf"millions?|mio|mln|mn|{_CURRENCY} ?mm?|mm? ?{_CURRENCY}",
    1e3: rf"thousands?|{_CURRENCY} ?(k|['’]?000s?)|[kt] ?{_CURRENCY}|['’]000s?|000s|\((k|000)\)",
}
_SUMMARY = re.compile(
    r"(?i)\b(totals?|average|avg|mean|median|min(imum)?|max(imum)?|std|stdev|deviation|overall|combined|base case)\b"
    r"|^(all|wa)\b"
)


class Age(NamedTuple):
    number: float
    months: int | None  # in one unit of it, if the label tells


def words(header: str) -> set[str]:
    header = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", header))  # accents
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower()))


def unit_of_age(header: str) -> int | None:
    units = {_MONTHS_IN[word] for word in words(header) if word in _MONTHS_IN}
    return 6 if 6 in units else units.pop() if len(units) == 1 else None


def read_age(label: str) -> Age | None:
    """The age in a label such as `year 1`, `12m`, `MOB_3` or `24`."""
    label = re.sub(_scale_pattern("|".join(_SCALES.values())), " ", label)  # "Year 1 (£m)"
    label = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", label)
    numbers = re.findall(r"\d+(?:[.,]\d+)?", label)
    if len(numbers) != 1 or label.lstrip().startswith("-") or not words(label) <= _AGE | _TIME | _FILLER | _MONEY:
        return None
    number = float(numbers[0].replace(",", "."))
    return Age(number, unit_of_age(label)) if number <= 1200 else None


def names_age(header: str) -> bool:
    return not re.search(r"\d", header) and bool(words(header) & _AGE or words(header) >= {"on", "book"})


def names_time(header: str) -> bool:
    """A header such as `month` or `period`, which is the age if another column is the cohort."""
    return not re.search(r"\d", header) and bool(words(header)) and words(header) <= _TIME


def names_cohort(header: str) -> bool:
    found = words(header)
    if found & {"cohort", "vintage"}:
        return not (names_volume(header) or found & _AGE)
    if says_money(header):  # the m of "Originated (£m)" is no month
        return False
    when = found & _TIME
    rest = found - when - {"of"}
    return rest in ({"origin"}, {"origination"}) or (bool(when) and rest in ({"orig"}, {"originated"}, {"default"}))


def names_volume(header: str, recoveries: bool = False) -> bool:
    """The volume originated or, for recoveries, the volume that defaulted."""
    found = words(header)
    if found & {"cum", "cumulative", "rate", "recovered", "recovery", "recoveries"} or says_percent(header):
        return False
    if found & {"default", "defaults", "defaulted", "ead"}:
        return recoveries and not found & _TIME
    if found & {"volume", "originations"} or found == {"originated"}:
        return True
    return bool(found & _AT_START and (says_money(header) or "size" in found))


def may_name_volume(header: str) -> bool:
    """A header that is the volume unless another says so more plainly."""
    found = words(header)
    return bool(found & {"size", "issuance", "issued", "exposure", "production"}) and not (
        found & {"default", "defaults", "defaulted", "cum", "cumulative", "average", "avg", "current", "outstanding"}
    )


def names_summary(label: str) -> bool:
    """A row such as "Weighted average" or "All vintages"."""
    return bool(_SUMMARY.search(label.replace("_", " ")))


def scale_of(header: str) -> float | None:
    """What an amount under this header counts: 1,000 for "EUR 000", and 1 for "EUR". None if it does not say."""
    for scale, pattern in (*_SCALES.items(), (1.0, _CURRENCY)):
        if re.search(_scale_pattern(pattern), header.replace("_", " ")):
            return scale
    return None


def _scale_pattern(choices: str) -> str:
    return rf"(?i)(?<![a-z0-9,.])({choices})(?![a-z0-9])"


def counts_loans(header: str) -> bool:
    return bool(words(header) & _COUNT)


def says_money(header: str) -> bool:
    return bool(words(header) & _MONEY) or bool(re.search("[£€$]", header)) or scale_of(header) is not None


def form_of(text: str) -> str | None:
    found = words(text)
    if found & {"cum", "cumul", "cumulative", "cumulated"}:
        return "incremental" if "non" in found else "cumulative"
    if found & {"incremental", "new", "periodic"}:
        return "incremental"
    return "marginal" if found & {"marginal", "mdr", "hazard"} else None


def find(table: Table, named: str | None, test: Callable[[str], bool], key: str, *taken: int | None) -> int | None:
    """The position of the column that the user named, or else of the only one whose header passes the test."""
    if named:
        table.column(named)  # refuses a header that is not there
        return table.find(named)
    places = [place for place in table.text if place not in taken and test(table.headers[place])]
    if len(places) > 1:
        raise unclear(table, key, places)
    return places[0] if places else None


def unclear(table: Table, key: str, places: list[int] | None = None) -> InputError:
    choices = [f'"{table.headers[place]}"' for place in places or table.text if table.headers[place]]
    role = key.removesuffix("_column").replace("_", " ")
    return InputError(
        f"{table.name}: does not show which column is the {role}. Set `{key}` to {listed(choices[:12], 'or')}."
    )
