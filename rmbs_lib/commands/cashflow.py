"""`rmbs cashflow`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.writing import not_a_formula
from rmbs_lib.wording import listed

from .options import Settings, changed_deal

if TYPE_CHECKING:
    import pandas as pd

    from rmbs_lib.cashflow.case import Case

RATE = "RATE"


def cashflow(
    deal: Annotated[Path, typer.Argument(help="The deal file.")],
    default_rate: Annotated[str | None, typer.Option(metavar=RATE, help="Lifetime defaults: 3% or 0.03.")] = None,
    cdr: Annotated[str | None, typer.Option(metavar=RATE, help="Yearly defaults, in place of --default-rate.")] = None,
    recovery_rate: Annotated[str | None, typer.Option(metavar=RATE, help="Of defaulted principal.")] = None,
    cpr: Annotated[str | None, typer.Option(metavar=RATE, help="Yearly prepayments.")] = None,
    recovery_lag: Annotated[int | None, typer.Option(metavar="MONTHS", min=0, max=600, help="From default.")] = None,
    actuals: Annotated[Path | None, typer.Option(help="Reported collections, in place of a scenario.")] = None,
    calls: Annotated[bool, typer.Option("--calls", help="Exercise the deal's calls.")] = False,
    explain: Annotated[str | None, typer.Option(metavar="DATE", help="Show each step on one payment date.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print every date and column as CSV.")] = False,
    settings: Settings = None,
) -> None:
    """Run one scenario through the waterfall, with the deal's own fees."""
    from rmbs_lib.cashflow.actuals import read_actuals, replay
    from rmbs_lib.cashflow.engine import project
    from rmbs_lib.deal.changes import describe
    from rmbs_lib.plausibility import reported_slips, slips

    rates = {"--default-rate": default_rate, "--cdr": cdr, "--recovery-rate": recovery_rate, "--cpr": cpr}
    problems = Problems()
    with problems.gather():
        if actuals and (recovery_lag is not None or any(rates.values())):
            raise InputError("--actuals takes the place of a scenario. Leave out the rates and --recovery-lag.")
        if not actuals:
            case = _case(rates, recovery_lag)
    with problems.gather():
        loaded = changed_deal(deal, settings)
    problems.raise_any()
    if loaded.changes:
        print(describe(loaded.changes), file=sys.stderr if csv else sys.stdout)
    if calls:
        from rmbs_lib.analysis.pricing import with_calls

        loaded = with_calls(loaded, True)
    findings = [*slips(loaded), *loaded.findings]
    if actuals:
        reported = read_actuals(actuals)
        flows = replay(loaded, reported, actuals.name)
        findings += reported_slips(loaded, reported, flows)
    else:
        flows = project(loaded, case)
    for finding in findings:
        if finding.severity == "warning":
            print(f"Warning: {finding.message}", file=sys.stderr)
    if csv:
        table = _names_as_text(flows.explain(explain) if explain else flows.table)
        print(table.to_csv(index=False, float_format="{:z.6f}".format, lineterminator="\n"), end="")
    elif explain:
        print(flows.explain(explain).to_string(index=False, float_format="{:z,.2f}".format))
    else:
        print(f"{loaded.terms.name}: {loaded.terms.currency} by year. --csv gives every date and column.\n")
        print(flows)


def _names_as_text(table: "pd.DataFrame") -> "pd.DataFrame":
    """The table, with no header or cell that a spreadsheet would run as a formula."""
    guarded = table.rename(columns=not_a_formula)
    for column in guarded.select_dtypes(exclude=["number", "datetime", "bool"]):
        guarded[column] = guarded[column].map(lambda cell: not_a_formula(cell) if isinstance(cell, str) else cell)
    return guarded


def _case(flags: dict[str, str | None], recovery_lag: int | None) -> "Case":
    from rmbs_lib.cashflow.case import Case, CdrTiming, MarginalTiming, recovery_after
    from rmbs_lib.schema.fields import parse_rate

    problems = Problems()
    rates = {}
    if (flags["--default-rate"] is None) == (flags["--cdr"] is None):
        problems.append("Give either --default-rate (lifetime) or --cdr (yearly).")
    needed = {"--recovery-rate": flags["--recovery-rate"], "--cpr": flags["--cpr"], "--recovery-lag": recovery_lag}
    if absent := [flag for flag, value in needed.items() if value is None]:
        problems.append(f"The scenario needs {listed(absent)}. Give each, even if it is 0.")
    for flag, text in flags.items():
        try:
            rates[flag] = 0.0 if text is None else parse_rate(text)
            if not 0 <= rates[flag] <= 1:
                raise ValueError(f"is {text}. It must be from 0% to 100%.")
        except ValueError as error:
            problems.append(f"{flag} {error}")
    problems.raise_any()
    timing = MarginalTiming() if flags["--cdr"] is None else CdrTiming()
    default_rate = rates["--default-rate"] + rates["--cdr"]
    return Case(default_rate, rates["--recovery-rate"], rates["--cpr"], recovery_after(recovery_lag or 0), timing)
