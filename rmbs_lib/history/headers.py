"""What the headers of a history file say: which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Callable

from rmbs_lib.errors import InputError
from rmbs_lib.files.table import Table
from rmbs_lib.files.values import says_percent
from rmbs_lib.wording import listed

TIME_UNITS = {  # the months in each
    **dict.fromkeys(("m", "mo", "mob", "mth", "mths", "month", "months", "monthly"), 1),
    **dict.fromkeys(("q", "qtr", "quarter", "quarters", "quarterly"), 3),
    **dict.fromkeys(("semester", "semesters", "half"), 6),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years", "yearly"), 12),
    **dict.fromkeys(("mois", "monat", "monate", "mes", "meses", "mese", "mesi", "maand"), 1),
    **dict.fromkeys(("trimestre", "quartal", "kwartaal"), 3),
    **dict.fromkeys(("annee", "jahr", "jahre", "ano", "anos", "anno", "anni", "jaar"), 12),
}
_AGE = {"age", "mob", "seasoning", "development", "dev", "lag", "since", "after"}
_TIME = {*TIME_UNITS, "period", "periods", "date", "report", "reporting", "observation", "calendar", "t"}
_AS_OF = {"as", "of", "at", "asof", "snapshot", "end", "dt", "cut", "off", "cutoff"}
_FILLER = {"cum", "cumulative", "default", "defaults", "rate", "pct", "percent", "in", "on", "book", "loan"}
_AT_START = {"origination", "originated", "original", "orig", "initial", "issued", "cohort", "vintage"}
_COUNT = {"n", "no", "nr", "num", "number", "count", "loans"}
_MONEY = {"amount", "amounts", "amt", "balance", "upb", "principal", "eur", "gbp", "usd"}
_BOUNDS = {"to", "up", "over", "above", "beyond", "more", "than"}
WORDS_OF_AGES = _AGE | _TIME | _FILLER | _MONEY | _BOUNDS  # that may stand beside the number
_WHEN_MADE = re.compile(
    r"(?i)(year|quarter|month) of origination|(origination|vintage|cohort)[ _](year|quarter|month)\b"
)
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


def words(header: str) -> set[str]:
    """The words of a header, in lower case and without accents or digits."""
    header = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", header))  # accents
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header).lower()))


def unit_of_age(header: str) -> int | None:
    """The months in the unit of time that a header names, if it names just one."""
    units = {TIME_UNITS[word] for word in words(_WHEN_MADE.sub(" ", without_scale(header))) if word in TIME_UNITS}
    if 6 in units:  # "half year" names a year too
        return 6
    return units.pop() if len(units) == 1 else None


def without_scale(label: str) -> str:
    """A label less any unit of money, so that the m of "£m" is not taken for months."""
    return re.sub(_scale_pattern("|".join(_SCALES.values())), " ", label)


def names_age(header: str) -> bool:
    """A header such as "age" or "months on book"."""
    return not re.search(r"\d", header) and bool(words(header) & _AGE or words(header) >= {"on", "book"})


def names_time(header: str) -> bool:
    """A header such as `month` or `period`, which is the age if another column is the cohort."""
    return not re.search(r"\d", header) and bool(words(header)) and words(header) <= _TIME | _AS_OF


def names_cohort(header: str) -> bool:
    """A header such as "vintage" or "year of origination"."""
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
    """Whether a column holds numbers of loans, not money."""
    return bool(words(header) & _COUNT)


def says_money(header: str) -> bool:
    """Whether a header names an amount or a currency."""
    return bool(words(header) & _MONEY) or bool(re.search("[£€$]", header)) or scale_of(header) is not None


def form_of(text: str) -> str | None:
    """ "cumulative", "incremental" or "marginal", if a header or title says which."""
    found = words(text)
    if found & {"cum", "cumul", "cumulative", "cumulated"}:
        return "incremental" if "non" in found else "cumulative"
    if found & {"incremental", "new", "periodic"}:
        return "incremental"
    return "marginal" if found & {"marginal", "mdr", "hazard"} else None


def on_subject(header: str, recoveries: bool) -> bool:
    """Whether a header names recoveries or, if those are not wanted, defaults."""
    if recoveries:
        return "recover" in header.lower() or "rr" in words(header)
    return "default" in header.lower() or bool(words(header) & {"dr", "cdr", "mdr", "pd"})


def find(table: Table, named: str | None, test: Callable[[str], bool], key: str, *taken: int | None) -> int | None:
    """The position of the column that the user named, or else of the only one whose header passes the test."""
    if named:
        table.column(named)  # refuses a header that is not there
        return table.find(named)
    positions = [position for position in table.text if position not in taken and test(table.headers[position])]
    if len(positions) > 1:
        raise unclear(table, key, positions)
    return positions[0] if positions else None


def unclear(table: Table, key: str, positions: list[int] | None = None) -> InputError:
    """The error for a column that the headers do not single out, with the choices for `key`."""
    choices = [f'"{table.headers[position]}"' for position in positions or table.text if table.headers[position]]
    role = key.removesuffix("_column").replace("_", " ")
    return InputError(
        f"{table.name}: does not show which column is the {role}. Set `{key}` to {listed(choices[:12], 'or')}."
    )
