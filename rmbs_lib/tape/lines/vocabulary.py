"""What a pool's figures can describe, and the words in which reports name those things."""

import re
from typing import Literal, NamedTuple

from rmbs_lib.files.text import is_blank, plain

from ..fields import FIELDS

Unit = Literal["percent", "years", "days", "multiple"]


class Measure(NamedTuple):
    """A number that is given as a mean or in bands. Percentages are held as fractions."""

    label: str
    unit: Unit
    lowest: float
    highest: float

    def show(self, value: float) -> str:
        """A value with its unit, as in a sentence."""
        if self.unit == "percent":
            return f"{round(value * 100, 2):g}%"
        return f"{round(value, 2):g} {'times' if self.unit == 'multiple' else self.unit}"


MEASURES = {
    "rate": Measure("interest rate", "percent", 0.0, 0.3),
    "original_ltv": Measure("original LTV", "percent", 0.01, 3.0),
    "current_ltv": Measure("current LTV", "percent", 0.01, 3.0),
    "seasoning_years": Measure("seasoning", "years", 0.0, 50.0),
    "remaining_years": Measure("remaining term", "years", 1 / 12, 70.0),
    "days_in_arrears": Measure("arrears", "days", 0.0, 9999.0),
    "years_to_reset": Measure("time to the rate's reset", "years", 0.0, 70.0),
    "reversion_margin": Measure("margin after the reset", "percent", 0.0, 0.2),
    "loan_to_income": Measure("loan-to-income ratio", "multiple", 0.1, 30.0),
}
CATEGORIES = {
    **{name: FIELDS[name].label for name in ("rate_type", "amortisation", "occupancy", "region", "purpose")},
    **{name: FIELDS[name].label for name in ("employment", "income_verification", "lien", "property_type")},
    **{name: FIELDS[name].label for name in ("valuation_method", "guarantor", "epc", "channel", "status")},
    **{name: FIELDS[name].label for name in ("rate_index", "originator", "special_scheme")},
    "single_income": "single income",
    "credit_impaired": "impaired credit record",
    "resident": "residency",
}
LABELS = {name: measure.label for name, measure in MEASURES.items()} | CATEGORIES

_FLAGS = ("single_income", "credit_impaired", "resident")
_FREE_TEXT = ("region", "rate_index", "originator", "special_scheme")

_AT_THE_START = r"at (origination|completion|inception)"
_REVERSION = r"(reversion|revert|revised|(after|post) (\w+ ){0,2}(reset|fixed))"
_LTV = r"(ltv|lto?mv|loan to (\w+ ){0,3}valu)"
# The first pattern that a title matches says what its table gives. None marks a near miss.
_TITLES: tuple[tuple[str, str | None], ...] = (
    (r"foreclosure value|lto?fv|original (loan )?(term|maturity|balance)|debt service|payment to income", None),
    (r"payment frequency|prepayment|cumulative|valuation (date|year)|construction|deposit", None),
    (r"(default|loss|repurchase|redemption|foreclosure|repossession)\w*( loans)? by ", None),  # of some loans only
    (rf"(arrears|delinquen\w+)( loans)? by .*({_LTV}|region|province|originat|vintage|seasoning|product|type)", None),
    (r"\b(ever|history|maximum|highest|worst|since)\b.*(arrears|delinquen)|(arrears|delinquency) history", None),
    (rf"(original|initial) .*maturity|(term|maturity) {_AT_THE_START}|borrower\w*( s)? age|age (at|of borrower)", None),
    (rf"\bcurrent .*{_LTV}|\bci?{_LTV}", "current_ltv"),
    (rf"\b(original|initial) .*{_LTV}|\bo{_LTV}|{_LTV}.* (origination|original$|{_AT_THE_START})", "original_ltv"),
    (_LTV, "current_ltv"),
    (r"loan to income|\blti\b|income multiple", "loan_to_income"),
    (r"arrears|delinquen|past due|overdue", "days_in_arrears"),
    (rf"{_REVERSION}.*(margin|spread)|(margin|spread).*{_REVERSION}", "reversion_margin"),
    (r"reversion(ary)? (interest )?rates?$|rate (type )?(after|post)|rate (caps?|floors?)\b|interval", None),
    (r"(original|initial|stressed) (interest )?rates?$", None),
    (r"margin|spread|\bindex\b|frequency", None),
    (r"reset|reversion|roll off|remaining .*fixed|fixed .*(remaining|end|expiry)", "years_to_reset"),
    (r"seasoning|loan age|months on book|origination (year|date)|year of origination|vintage", "seasoning_years"),
    (r"(months|years|time) since (origination|completion)", "seasoning_years"),
    (r"(remaining|residual) (\w+ )?(term|tenor|life|years|months)|maturity", "remaining_years"),
    (r"(rate|interest)( payment| product)? (type|basis)|type of (interest|rate)|fixed (or |vs )?floating", "rate_type"),
    (r"period", None),
    (r"interest rate|coupon|^(current |mortgage |loan )?rates?( band| range)?$", "rate"),
    (r"amorti[sz]ation|(repayment|redemption) (type|method|terms)|^repayment$|type of repayment", "amortisation"),
    (r"occupan|property use|use of property", "occupancy"),
    (r"region|geograph|province|autonomous communit", "region"),
    (r"purpose|use of proceeds", "purpose"),
    (r"employment", "employment"),
    (r"income verif|verification of income|self cert", "income_verification"),
    (r"single income", "single_income"),
    (r"credit impair|impaired credit|adverse credit", "credit_impaired"),
    (r"\bliens?\b|\branking\b", "lien"),
    (r"property (type|description)|type of property|^property$", "property_type"),
    (r"valuation (method|type)", "valuation_method"),
    (r"guarant", "guarantor"),
    (r"\bepc\b|energy", "epc"),
    (r"channel", "channel"),
    (r"(account|loan) status|^status$", "status"),
    (r"originator", "originator"),
)

# Words that reports use besides those of the templates. The first pattern that matches gives the code.
_WORDS = {
    "amortisation": {
        "OTHR": r"\bpart(ly|ial|ially)?\b|combination|mixed|(repayment|capital) (and )?interest only",
        "BLLT": r"interest only|bullet|savings|life|investment|endowment|hybrid|in fine|at maturity",
        "FIXE": r"linear|constant (principal|amorti)",
        "FRXX": r"annuit|repayment|amorti[sz]ing|french|capital|(level|constant) (payment|instal)",
    },
    "rate_type": {
        "FXRL": r"fixed (?!.*(float|rever|variable|svr|track|switch|reset)).*(life|maturity)|life(time)? fixed",
        "FXPR": r"fixed .*reset",
        "FLCF": r"fixed .*(float|rever|variable|svr|track|switch)|mixed|hybrid|\d+ (year|yr)s? fix|fixed (for )?\d+ y",
        "DISC": r"discount",
        "FLIF": r"floating|variable|tracker|\bsvr\b|euribor|adjustable|base rate",
    },
    "occupancy": {
        "POWN": r"part(ly|ially)",
        "TLET": r"to let|\bbtl\b|rental|rented|invest",
        "HOLD": r"second|holiday|vacation",
        "FOWN": r"owner|(main|primary|principal|first) (home|residence)",
    },
    "purpose": {
        "RMEQ": r"(re ?mortgage|refinanc).*(equity|cash out|capital rais)",
        "RMRT": r"^re ?mortgage|^refinanc",
        "PURC": r"purchase|acquisition",
    },
    "property_type": {
        "PCMM": r"(house|residential).*(business|commercial)",
        "RTHS": r"terrace",
        "RFLT": r"flat|apartment|maisonette|condominium",
        "RBGL": r"bungalow",
        "RHOS": r"house|detached|single family",
    },
    "employment": {"SFEM": r"self employ", "PNNR": r"pension|retire", "EMUK": r"^employ|salaried"},
    "guarantor": {"NGUA": r"^none\b", "NHGX": r"\bnhg\b"},
    "lien": {"1": r"^(1|1st|first)\b", "2": r"^(2|2nd|second)\b", "3": r"^(3|3rd|third)\b"},
    "single_income": {"Y": r"^single", "N": r"^(joint|dual|double)"},
    "resident": {"Y": r"^resident"},
}
# The same for what follows "non", "not" or the like. Any other denial leaves a label unknown.
_DENIED = {
    "amortisation": {"BLLT": r"amorti[sz]ing"},
    "occupancy": {"TLET": r"owner"},
    "guarantor": {"NGUA": r""},
    "resident": {"N": r"resident"},
}
_YES_OR_NO = {"Y": r"^(y|yes|true)$", "N": r"^(n|no|false)$"}


def words_of(text: str) -> str:
    """Text in lower case, with single spaces in place of all that is not a letter or a digit."""
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def field_titled(title: str) -> str | None:
    """The key of `pool` that a table with this title gives, if any."""
    for name, label in LABELS.items():
        if plain(title) in (plain(name), plain(label)):
            return name
    words = words_of(title)
    return next((name for pattern, name in _TITLES if re.search(pattern, words)), None)


def says_unknown(label: str) -> bool:
    """Whether a row holds the loans for which the report has no value."""
    return is_blank(label) or re.match(r"unknown|unspecified|not (given|known|specified)", words_of(label)) is not None


def says_only_fixed(label: object) -> bool:
    """Whether an interest rate type is "Fixed", which leaves open for how long."""
    return re.fullmatch(r"fixed( interest)?( rate)?( loans?| mortgages?)?", words_of(str(label))) is not None


def code_of(name: str, label: str) -> str | None:
    """What a tape would hold in a field for the loans that a report labels so. None if the label is not known."""
    if name in _FREE_TEXT:
        return label
    if name in FIELDS and FIELDS[name].codes:
        spelt_out = (word for word in re.findall(r"\b[A-Z]{4}\b", label) if word in choices(name))
        if code := FIELDS[name].code_for(label) or next(spelt_out, None):
            return code
    words = words_of(label)
    if name in _FLAGS and (answer := _first_match(_YES_OR_NO, words)):
        return answer
    affirmed, *denied = re.split(r"\b(?:no|non|not|without|excl|excluding)\b", words, maxsplit=1)
    code = _first_match(_WORDS.get(name, {}), affirmed.strip())
    return code or (_first_match(_DENIED.get(name, {}), denied[0]) if denied else None)


def _first_match(patterns: dict[str, str], words: str) -> str | None:
    return next((code for code, pattern in patterns.items() if re.search(pattern, words)), None)


def choices(name: str) -> list[str]:
    """The codes that a field takes."""
    if name in _FLAGS:
        return list(_YES_OR_NO)
    return list(FIELDS[name].codes or _WORDS.get(name, {}))
