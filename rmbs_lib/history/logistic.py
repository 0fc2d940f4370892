"""A logistic scoring model on the pool's own columns: read from a file or fitted, and tested on past loans."""

import warnings
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PlainValidator
from scipy.special import expit

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.document import read_document
from rmbs_lib.files.table import Table, read_table
from rmbs_lib.schema.base_cases import LoanOutcomes, ScoringModel
from rmbs_lib.schema.fields import Format, Model, Name
from rmbs_lib.schema.validation import validate
from rmbs_lib.tape.select import column_named, value_for
from rmbs_lib.wording import listed

from .segment import Segment

Term = tuple[str, str | None]  # a variable, and one of its levels unless it is a number

_YES_NO = dict.fromkeys(("1", "1.0", "true", "yes", "y"), 1.0) | dict.fromkeys(("0", "0.0", "false", "no", "n"), 0.0)
_DEFAULTS_PER_TERM = 10  # the usual rule of thumb for a stable logistic fit


def _coefficient(value: Any) -> dict[str | None, float]:
    try:
        by_level = {level: float(one) for level, one in (value if isinstance(value, dict) else {None: value}).items()}
    except (TypeError, ValueError):
        by_level = {}
    if not by_level or not np.isfinite(list(by_level.values())).all():
        raise ValueError("must be a number, or a number for each of some codes, such as {TLET: 0.4}.")
    return {level and level.upper(): one for level, one in by_level.items()}


class CoefficientFile(Model):
    """A file of a logistic model's terms, and where they come from."""

    format: Format = 1
    source: Name
    intercept: float
    coefficients: Annotated[dict[str, Annotated[Any, PlainValidator(_coefficient)]], Field(min_length=1)]


@dataclass(frozen=True, eq=False)
class Scores:
    """Each loan's default probability, with the model's tables and findings."""

    probabilities: np.ndarray  # by loan of the pool
    tables: dict[str, pd.DataFrame]  # coefficients and, with a history, discrimination, power and calibration
    findings: tuple[Finding, ...]


def scored(segment: Segment, spec: ScoringModel) -> Scores:
    """The pool's loans scored by the given model, or by one that is fitted on the history."""
    place = segment.where("scoring_model")
    findings = list[Finding]()
    given = validate(CoefficientFile, read_document(spec.coefficients)) if spec.coefficients else None
    pool = _pool_variables(segment, list(given.coefficients if given else spec.variables), spec.fill, findings)
    if spec.history:
        past, defaulted = _past_loans(spec.history, pool, findings)
        findings += _unlike_the_past(segment, pool, past, spec.history.file.name)
    if given:
        terms = [(name, level) for name, by_level in given.coefficients.items() for level in by_level]
        findings += _check_kinds(terms, pool, place)
        estimates = np.array([given.intercept, *(given.coefficients[name][level] for name, level in terms)])
        coefficients = pd.DataFrame({"coefficient": estimates})
        message = f"The scoring model's coefficients are the deal's own, not an agency's. Their source: {given.source}"
        findings.append(Finding("note", "own_coefficients", message.rstrip(".") + "."))
    else:
        terms = _terms(past)
        coefficients = _fit(_design(past, terms), defaulted, place)
        if defaulted.sum() < _DEFAULTS_PER_TERM * len(terms):
            message = f"The scoring model fits {len(terms)} terms on only {defaulted.sum():.0f} defaults."
            findings.append(Finding("warning", "few_defaults", message))
    coefficients.index = ["Intercept", *(f"{name} is {level}" if level else name for name, level in terms)]
    estimates = coefficients["coefficient"].to_numpy()
    tables = {"coefficients": coefficients}
    if spec.history:
        design = _design(past, terms)
        tables |= performance(expit(design @ estimates), defaulted)
        if not given and (held_out := _held_out_auc(design, defaulted)):
            tables["discrimination"].loc["Left out of the fit"] = held_out
        findings += _miscalibrated(tables["calibration"], segment.name)
    return Scores(expit(_design(pool, terms) @ estimates), tables, tuple(findings))


def _pool_variables(segment: Segment, names: list[str], fill: dict[str, str], findings: list[Finding]) -> pd.DataFrame:
    """The variables as floats, or as upper-case text."""
    problems = Problems()
    columns = {}
    place = segment.where("scoring_model")
    problems += [
        f'{place}.fill names "{name}", no variable of the model. Remove it.' for name in fill if name not in names
    ]
    for name in names:
        with problems.gather():
            column = column_named(segment.loans, name, place)
            if pd.api.types.is_datetime64_any_dtype(column):
                raise InputError(f"{place} uses {name}, which is a date. Use a number, such as age_months.")
            is_number = pd.api.types.is_numeric_dtype(column)
            columns[name] = column.astype(float) if is_number else column.astype("str").str.upper()
            if not (share := segment.share(column.isna())):
                continue
            if name not in fill:
                raise InputError(f"{place} needs {name}, which {share:.1%} of the balance lacks. Give it under fill.")
            value = value_for(column, fill[name], segment.where("scoring_model", "fill", name))
            columns[name] = columns[name].fillna(float(value) if is_number else value.upper())
            message = (
                f"The scoring model takes {name} as {fill[name]} for the {share:.1%} of the balance that lacks it."
            )
            findings.append(Finding("note", "filled", message, field=name))
    problems.raise_any()
    return pd.DataFrame(columns)


def _past_loans(spec: LoanOutcomes, pool: pd.DataFrame, findings: list[Finding]) -> tuple[pd.DataFrame, np.ndarray]:
    table = read_table(spec)
    problems = Problems()
    columns = {}
    with problems.gather():
        outcome = _yes_or_no(table, spec.outcome_column)
    for name in pool:
        with problems.gather():
            header = spec.columns.get(name, name)
            column = table.column(header)
            if not pd.api.types.is_numeric_dtype(pool[name]):
                columns[name] = pd.Series(values.texts(column), dtype="str").str.upper()
            elif pool[name].dropna().isin((0, 1)).all() and not column.matches(r"\d").any():
                columns[name] = _yes_or_no(table, header)
            else:
                numbers, percent = values.numbers_and_percent(column)
                columns[name] = values.as_fractions(numbers, percent | values.says_percent(header))
    problems.raise_any()
    past = pd.DataFrame(columns)
    whole = past.notna().all(axis=1).to_numpy() & ~np.isnan(outcome)
    if not 0 < outcome[whole].sum() < whole.sum():
        raise InputError(f"{table.name}: needs whole rows for loans that defaulted and for loans that did not.")
    if not whole.all():
        message = f"{table.name}: {(~whole).sum():,} of {len(whole):,} loans lack a value, and are left out."
        findings.append(Finding("warning" if whole.mean() < 0.95 else "note", "incomplete_history", message))
    return past[whole], outcome[whole]


def _yes_or_no(table: Table, header: str) -> np.ndarray:
    column = table.column(header)
    flags = np.array([_YES_NO.get(cell.lower(), np.nan) for cell in column.distinct.to_pylist()])
    column.refuse(np.isnan(flags) & ~column.blank, "is neither yes nor no", "Write 1 or 0.")
    return column.spread(flags)


def _unlike_the_past(segment: Segment, pool: pd.DataFrame, past: pd.DataFrame, file: str) -> list[Finding]:
    """Refuses a variable on another scale, and warns of loans that the history says nothing about."""
    findings = []
    for name in pool:
        if pd.api.types.is_numeric_dtype(pool[name]):
            low = past[name].min()
            high = past[name].max()
            mean = segment.mean(pool[name])
            unseen = ~pool[name].between(low, high)
            if not low <= mean <= high:
                raise InputError(
                    f"{file}: {name} runs from {low:g} to {high:g}, but averages {mean:g} in the pool. "
                    "Check its unit: a rate needs its % sign, or to be a fraction."
                )
        else:
            unseen = ~pool[name].isin(past[name].unique())
        if (share := segment.share(unseen)) > 0.01:
            message = f"{share:.1%} of the balance has a {name} unlike any in {file}, so its score is a guess."
            findings.append(Finding("warning", "outside_history", message, field=name))
    return findings


def _check_kinds(terms: list[Term], pool: pd.DataFrame, place: str) -> list[Finding]:
    problems = Problems()
    for name, level in terms:
        if pd.api.types.is_numeric_dtype(pool[name]) != (level is None):
            wanted = "one number" if level else "a number for each code, such as {TLET: 0.4}"
            problems.append(f"{place}.coefficients does not fit {name}. Give it {wanted}.")
    problems.raise_any()
    idle = [f"{name} {level}" for name, level in terms if level and not (pool[name] == level).any()]
    message = f"The scoring model has coefficients for codes that no loan has: {listed(idle)}."
    return [Finding("note", "idle_coefficients", message)] if idle else []


def _terms(past: pd.DataFrame) -> list[Term]:
    """A term for each number, and for each level of a code but its commonest."""
    terms: list[Term] = []
    for name in past:
        if pd.api.types.is_numeric_dtype(past[name]):
            terms.append((name, None))
        else:
            terms += [(name, level) for level in sorted(set(past[name]) - {past[name].mode()[0]})]
    return terms


def _design(loans: pd.DataFrame, terms: list[Term]) -> np.ndarray:
    columns = (loans[name] if level is None else loans[name] == level for name, level in terms)
    return np.column_stack([np.ones(len(loans)), *columns]).astype(float)


def _fit(design: np.ndarray, defaulted: np.ndarray, place: str) -> pd.DataFrame:
    from statsmodels.api import Logit

    scale = np.maximum(np.abs(design).max(axis=0), 1e-12)  # so that a balance and an LTV are equally well conditioned
    if design.shape[1] < min(defaulted.sum(), 200) and np.linalg.matrix_rank(design / scale) == design.shape[1]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                fit = Logit(defaulted, design / scale).fit(disp=False)
            except np.linalg.LinAlgError:
                fit = None
        if fit is not None and fit.mle_retvals["converged"]:
            return pd.DataFrame({"coefficient": fit.params / scale, "error": fit.bse / scale, "p_value": fit.pvalues})
    raise InputError(
        f"{place} cannot be fitted: a variable is constant, repeats others, or has a code with no defaults or nothing "
        "else. Use fewer variables, or more loans."
    )


def area_under_curve(probabilities: np.ndarray, defaulted: np.ndarray) -> float:
    """The chance that a loan that defaulted scores worse than one that did not; a tie counts as half."""
    ranks = pd.Series(probabilities).rank().to_numpy()
    bad = defaulted.sum()
    return float((ranks @ defaulted - bad * (bad + 1) / 2) / (bad * (len(defaulted) - bad)))


def _discrimination(probabilities: np.ndarray, defaulted: np.ndarray) -> dict[str, float]:
    auc = area_under_curve(probabilities, defaulted)
    return {"loans": len(defaulted), "defaults": int(defaulted.sum()), "auc": auc, "gini": 2 * auc - 1}


def performance(probabilities: np.ndarray, defaulted: np.ndarray) -> dict[str, pd.DataFrame]:
    """How well the scores rank past loans (discrimination), and how near they come by tenths of them (calibration)."""
    loans = pd.DataFrame({"predicted": probabilities, "observed": defaulted})
    tenth = np.ceil(loans["predicted"].rank(pct=True, method="max") * 10).astype(int).rename(None)
    calibration = loans.groupby(tenth).mean().assign(loans=tenth.value_counts())
    discrimination = pd.DataFrame([_discrimination(probabilities, defaulted)], ["All past loans"])
    return {"discrimination": discrimination, "calibration": calibration}


def _held_out_auc(design: np.ndarray, defaulted: np.ndarray) -> dict[str, float] | None:
    """Scores each half of the loans by a fit on the other half. None if a half is too thin to fit."""
    half = np.zeros(len(defaulted), bool)
    probabilities = np.empty(len(defaulted))
    half[np.argsort(defaulted, kind="stable")[::2]] = True
    try:
        for fitted in (half, ~half):
            estimates = _fit(design[fitted], defaulted[fitted], "")["coefficient"].to_numpy()
            probabilities[~fitted] = expit(design[~fitted] @ estimates)
    except InputError:
        return None
    return _discrimination(probabilities, defaulted)


def _miscalibrated(calibration: pd.DataFrame, name: str) -> list[Finding]:
    expected, observed = calibration["loans"] @ calibration[["predicted", "observed"]]
    if abs(observed - expected) <= 3 * np.sqrt(expected):  # three standard deviations of a count
        return []
    message = (
        f"The scoring model of {name} expects {expected:,.0f} defaults among the past loans, which had {observed:,.0f}."
    )
    return [Finding("warning", "miscalibrated", message)]
