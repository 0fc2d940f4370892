"""A seasoned deal: where it stands, how it has performed, and what a review does to its ratings."""

import numpy as np
import pandas as pd

from rmbs_lib import Deal, Results, compare
from rmbs_lib.analysis import monitoring
from rmbs_lib.analysis.monitoring import Review
from rmbs_lib.analysis.trials import shown_ratings
from rmbs_lib.files.editing import inline
from rmbs_lib.frozen import once
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.wording import listed

from .formats import money, number, percent, share
from .style import INK, METHODOLOGY_COLOURS, Chart, figure, legend, percent_axis
from .tables import table
from .text import Html, bullets, callout, code, facts, findings, say, stack, strong
from .what_ifs import comparison

_PANELS = {"cumulative_defaults": "Defaults", "cumulative_losses": "Losses", "performing_balance": "Performing balance"}


def standing(deal: Deal) -> Html:
    """The deal's `state`, against closing."""
    state = deal.opening_state
    terms = deal.terms
    original = deal.original_balance
    figures = {
        "Pool factor": share(deal.pool.balance / original),
        "Defaults to date": percent(state.defaults_to_date / original),
        "Losses to date": percent(state.losses_to_date / original),
        "PDL": money(state.pdl, terms.currency),
        "Recoveries to come": money(sum(one.recovery for one in state.pending_recoveries), terms.currency),
        "Triggers breached": listed(state.breached) or "none",
    }
    rows: dict[str, tuple[float | None, ...]] = {
        f"Note {note.name}": (deal.amount(note.balance), now.balance, now.unpaid_interest + now.unpaid_step_up)
        for note in terms.notes
        for now in [state.notes[note.name]]
    }
    rows |= {
        f"Reserve {one.name}": (deal.amount(one.balance), state.reserves[one.name], None) for one in terms.reserves
    }
    rows |= {f"Facility {name}": (None, line.drawn, line.unpaid_costs) for name, line in state.facilities.items()}
    for kind, unpaid in (("Fee", state.unpaid_fees), ("Swap", state.unpaid_swaps)):
        rows |= {f"{kind} {name}": (None, None, amount) for name, amount in unpaid.items()}
    frame = pd.DataFrame(rows.values(), list(rows), ["at_closing", "now", "unpaid"], dtype=float)
    columns = {"at_closing": number, "now": number, "factor": share, "unpaid": ("Due and unpaid", number)}
    frame["factor"] = frame["now"] / frame["at_closing"].where(frame["at_closing"] > 0)
    hint = say("To set this beside what was expected, add a ", code("monitoring"), " section to the deal file.")
    return stack(facts(figures), table(frame, columns, index=terms.currency), None if terms.monitoring else hint)  # type: ignore[arg-type]


@once  # the summary and this chapter show the same one
def review(results: Results) -> Review | None:
    """The review of a seasoned deal, or None if it has no `monitoring` section or no methodology."""
    terms = results.deal.terms
    return monitoring.review(results.deal) if terms.monitoring and terms.methodologies else None


def rebased_moves(results: Results) -> list[str]:
    """Each rating that re-basing would move, in words."""
    if (found := review(results)) is None or found.results is None:
        return []
    before, after = results.indicated_ratings, found.results.indicated_ratings
    return [
        f"{note} from {old} to {after[title][note]} by {title}"
        for title in before
        for note, old in before[title].dropna().items()
        if old != after[title][note]
    ]


def performance_figure(found: Review | None) -> Chart | None:
    """Defaults, losses and the performing balance since closing, against each methodology's expectation."""
    if found is None:
        return None
    chart, panels = figure("Actual against expected, as shares of the original pool", columns=3, height=3)
    months = np.arange(max(2 * found.months, 12) + 1)
    for axes, (measure, title) in zip(panels, _PANELS.items(), strict=True):
        for name, curves in found.expected.items():
            expected = np.interp(months, curves.index, curves[measure])
            axes.plot(months / 12, expected, "--", color=METHODOLOGY_COLOURS[name], label=f"Expected, {TITLES[name]}")
        actual = found.actual[measure].dropna()
        style = "o" if len(actual) <= 2 else ".-"  # a line through two points would invent a path
        axes.plot(actual.index / 12, actual, style, color=INK, label="Actual", clip_on=False)
        axes.set(title=title, xlabel="Years since closing", xlim=(0, months[-1] / 12), ylim=(0, None))
        percent_axis(axes.yaxis)
    legend(panels[0])
    return chart


def performance(found: Review | None) -> Html | None:
    """A sentence on actual and expected defaults to date, and the review's findings."""
    if found is None:
        return None
    rows = found.rebasing
    expected = listed(f"{percent(row['expected'])} by {TITLES[name]}" for name, row in rows.iterrows())
    answer = say(
        f"After {found.months} months, ",
        strong(f"{percent(rows['actual'].iloc[0])} of the pool has defaulted"),
        f". The base cases at closing expected {expected}.",
    )
    return stack(answer, findings(found.findings))


def rebasing(found: Review | None) -> Html | None:
    """A table of each methodology's default input, from closing to re-based."""
    if found is None:
        return None
    columns = {
        "ratio": ("Actual / expected", lambda value: number(value, 2)),
        "credibility": share,
        "factor": lambda value: number(value, 2),
        "at_closing": percent,
        "as_expected": ("Today, if as expected", percent),
        "rebased": ("Re-based", percent),
    }
    inputs = {name: f"{TITLES[name]}, {label}" for name, label in found.labels.items()}
    rates = table(found.rebasing.rename(index=inputs), columns, index="Default rate")  # type: ignore[arg-type]
    if not (distressed := found.distressed):
        return rates
    closing, tape, used = (percent(distressed[key]) for key in ("at_closing", "tape", "used"))
    how = f"held at {used}, as at closing" if used == closing else f"taken as {used}, against {closing} at closing"
    return stack(rates, say(f"Scope's distressed default rate is {how}. Today's pool gives {tape}."))


def ratings(results: Results, found: Review | None) -> Html | None:
    """The ratings at closing, as the file stands, and re-based; and the keys that would adopt the re-basing."""
    if found is None or found.results is None:
        return None
    views = {"At closing": found.original, "As the deal file stands": results, "Re-based": found.results}
    frames = []
    for name, result in results.methodologies.items():
        columns = {
            view: shown_ratings(one.methodologies[name]) for view, one in views.items() if name in one.methodologies
        }
        frame = pd.DataFrame(columns).reindex(index=result.notes.index, columns=list(views))[results.deal.rated]
        frames.append(frame.reset_index(names="Note").assign(Methodology=result.title))
    shown = table(pd.concat(frames)[["Methodology", "Note", *views]], str, note=results.caveat)
    keys = bullets(
        ("Remove ", code(key)) if value is None else ("Set ", code(key), f" to {inline(value)}")
        for key, value in found.changes.items()
    )
    if found.results.indicated_ratings.equals(results.indicated_ratings):
        return stack(shown, say("Re-basing moves no rating. To adopt it in the deal file:"), keys)
    warning = (
        "Re-basing moves a rating. The other chapters use the deal file as it stands. To adopt the re-based rates:"
    )
    return stack(shown, callout(warning, tone="warning"), keys)


def since_closing(found: Review | None) -> Html | None:
    """How the ratings have moved from closing to the re-based deal."""
    if found is None or found.results is None:
        return None
    return comparison(compare(found.original, found.results), keys=False)
