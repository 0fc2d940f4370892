"""`rmbs vintage`."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmbs_lib.errors import InputError

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis

_FLAGS = {
    "weights": "--weight",
    "horizon_years": "--horizon",
    "seasoning_years": "--seasoning",
    "years": "--term",
    "rate": "--interest-rate",
    "amortisation": "--term",
    "file": "FILE",
}


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def vintage(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Static pools, or a history of loans: CSV or Excel.")],
    method: Annotated[str, _option("NAME", "age (the default), cohort, apc or chain-ladder.")] = "age",
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    unit: Annotated[str | None, _option("UNIT", "Of numbers with no % sign: percent, fraction or amount.")] = None,
    age_unit: Annotated[str | None, _option("UNIT", "month, quarter, half-year or year.")] = None,
    form: Annotated[str | None, _option("FORM", "cumulative, incremental or marginal.")] = None,
    cohort_column: Annotated[str | None, _option("HEADER", "The cohort, or a loan's origination date.")] = None,
    age_column: Annotated[str | None, _option("HEADER", "The age, in a long file.")] = None,
    value_column: Annotated[str | None, _option("HEADER", "The defaults or recoveries.")] = None,
    volume_column: Annotated[str | None, _option("HEADER", "The volume originated.")] = None,
    default_date_column: Annotated[str | None, _option("HEADER", "In a history of loans.")] = None,
    id_column: Annotated[str | None, _option("HEADER", "The loan, where it has a row for each period.")] = None,
    fiscal_year_end: Annotated[str | None, _option("MONTH", "1 to 12, for cohorts such as FY2021.")] = None,
    as_of: Annotated[str | None, _option("DATE", "The date up to which the history is observed.")] = None,
    cohort_period: Annotated[str | None, _option("UNIT", "What groups loans into cohorts; year by default.")] = None,
    where: Annotated[list[str] | None, _option("HEADER=VALUE", "Read only these rows. Repeatable.")] = None,
    exclude: Annotated[list[str] | None, _option("COHORT", "Leave out a cohort, or a year's. Repeatable.")] = None,
    weight: Annotated[list[str] | None, _option("COHORT=N", "A cohort's weight (repeatable), or `volume`.")] = None,
    term: Annotated[str | None, _option("YEARS", "The loans amortise as annuities over this term.")] = None,
    interest_rate: Annotated[str | None, _option("RATE", "The annuities' rate, such as 4%.")] = None,
    horizon: Annotated[str | None, _option("YEARS", "Extend to this age, not to the oldest in the file.")] = None,
    seasoning: Annotated[str | None, _option("YEARS", "Also rebase for a pool of this age.")] = None,
    no_trend_in: Annotated[str | None, _option("EFFECT", "For apc: cohort (the default) or period.")] = None,
    future_periods: Annotated[str | None, _option("LIKE", "For apc: average (the default) or latest.")] = None,
    hide: Annotated[int | None, typer.Option(metavar="MONTHS", min=1, help="What the back-test hides.")] = None,
    recoveries: Annotated[bool, typer.Option("--recoveries", help="The file is of recoveries, not defaults.")] = False,
    sheet: Annotated[str | None, _option("NAME", "Of a workbook with several.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1252.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: . or ,")] = None,
    date_format: Annotated[str | None, _option("FORMAT", "Such as DD/MM/YYYY.")] = None,
) -> None:
    """Extrapolate cohorts to the oldest age in the file, and back-test each method."""
    from rmbs_lib.schema.history import DefaultVintages

    # Most flags are the deal file's keys, under the same names.
    keys = {key: value for key, value in locals().items() if key in DefaultVintages.model_fields} | {
        "where": _pairs(where, "--where"),
        "weights": weight[0] if weight in (["volume"], ["equal"]) else _pairs(weight, "--weight"),
        "amortisation": {"years": term, "rate": interest_rate} if term or interest_rate else None,
        "horizon_years": horizon,
        "seasoning_years": seasoning,
    }
    try:
        analysis = _analyse({key: value for key, value in keys.items() if value}, recoveries, hide)
    except InputError as error:
        raise InputError(*map(_with_flags, error.problems)) from None
    from rmbs_lib.history.summary import as_dict, as_text

    if as_json:
        print(json.dumps(as_dict(analysis, recoveries), indent=2, allow_nan=False))
    else:
        print(_with_flags(as_text(analysis)))


def _analyse(keys: dict[str, Any], recoveries: bool, hidden_months: int | None) -> "VintageAnalysis":
    from rmbs_lib.history.read import read_vintages
    from rmbs_lib.history.vintages import analyse
    from rmbs_lib.schema.arguments import checked
    from rmbs_lib.schema.history import DefaultVintages, HistoryParameters
    from rmbs_lib.schema.parameters import shipped_parameters

    if not keys["file"].is_file():
        raise InputError(f"{keys['file']}: there is no such file.")
    spec = checked(DefaultVintages, keys)
    triangle = read_vintages(spec, recoveries=recoveries, strict=bool(spec.horizon_years or spec.seasoning_years))
    seasoning = 12 * (spec.seasoning_years or 0)
    return analyse(
        spec,
        parameters=shipped_parameters(HistoryParameters),
        seasoning=seasoning,
        triangle=triangle,
        hidden_months=hidden_months,
    )


def _pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    if bad := [item for item in items or () if "=" not in item]:
        raise InputError(f'{flag} is "{bad[0]}". Write it as NAME=VALUE.')
    return dict(item.split("=", 1) for item in items or ())


def _with_flags(message: str) -> str:
    """A message names the deal file's keys, for which this command has flags."""
    message = message.replace("such as {product: prime}", "such as product=prime")
    return re.sub(r"`(\w+)`", lambda key: _FLAGS.get(key[1], "--" + key[1].replace("_", "-")), message)
