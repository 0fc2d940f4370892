"""Each step of the waterfall on one date of the stressed scenario."""

import datetime as dt

import pandas as pd

from rmbs_lib import Results
from rmbs_lib.report.formats import date, number
from rmbs_lib.report.phrases import LISTS, action_words
from rmbs_lib.report.stressed import stressed_scenario
from rmbs_lib.report.text import Html, say, stack
from rmbs_lib.schema.fields import parse_date

from .layout import rows_table


def one_date(results: Results, day: dt.date | str | None = None) -> Html:
    """Each step on one date of the stressed scenario: by default, the date that leans most on support."""
    scenario = stressed_scenario(results)
    day = day or scenario.hardest_date.date()
    steps = scenario.flows.explain(day)
    return stack(
        say(scenario.description),
        _explained(steps, f"Payments on {date(parse_date(day))}, in {results.deal.terms.currency}"),
    )


def _explained(steps: pd.DataFrame, title: str) -> Html:
    rows = [
        {
            "step": f"{LISTS[step.list]} {step.number}",
            "pays": action_words(step.step, [step.payee]),
            "due": step.due,
            "paid": step.paid,
            "source": step.source,
            "short": step.short if step.short >= 0.005 else None,
        }
        for step in steps[steps["due"] >= 0.005].itertuples()
    ]
    note = "Steps with nothing due are left out. A note with no target is due in full, so its shortfall is its balance."
    shown = rows_table(rows, title, note, due=number, paid=number, source="From", short=number)
    return shown or say(f"{title}: nothing is due.")
