"""The report's appendix: what was assumed or overridden, and exactly which inputs were read."""

import pandas as pd

from rmbs_lib import Results
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.wording import listed

from .tables import parameter_table, table
from .text import Html, code, findings, nothing, stack


def parameters(results: Results) -> Html:
    """The parameters used that no agency publishes. One that several methodologies share comes once."""
    used = {result.title: result.parameters for result in results.methodologies.values()}
    groups: dict[str, list[Parameter]] = {title: [] for title in used}
    for parameter in (one for some in used.values() for one in some if one.status != "published" or one.own):
        group = groups.setdefault(listed(title for title, some in used.items() if parameter in some), [])
        if parameter not in group:
            group.append(parameter)
    groups["The pool, with no tape"] = list(results.deal.pool.parameters)
    tables = [parameter_table(group, title) for title, group in groups.items() if group]
    return stack(*tables) if tables else nothing("No assumed or overridden parameter was used.")


def notes(results: Results) -> Html:
    """The findings that neither the summary nor the pool's chapter has shown."""
    shown = [*results.deal.pool.findings, *(one for one in results.findings if one.code == "long_horizon")]
    rest = findings(one for one in results.findings if one.severity != "warning" and one not in shown)
    return rest or nothing("There is nothing to note besides the warnings and the checks on the pool.")


def inputs(results: Results) -> Html:
    """A table of the input files, each with its SHA-256."""
    return table(pd.Series(results.inputs).to_frame("hash"), {"hash": ("SHA-256", code)}, index="File")
