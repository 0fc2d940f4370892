"""The report's first page: the ratings, what drives them, and how far to trust them."""

import pandas as pd

from rmbs_lib import Deal, Results
from rmbs_lib.analysis.capital import balances, credit_enhancement, ranks
from rmbs_lib.schema.notes import Note
from rmbs_lib.wording import counted, listed

from .formats import date, money, number, percent, share, small_percent
from .style import GREY, INK, Chart, figure, legend, note_colours, percent_axis, short
from .tables import Column, table
from .text import Html, bullets, callout, element, facts, findings, nothing, say, stack, strong


def deal_facts(results: Results) -> Html:
    """The deal in a line of figures, and whatever a reader must know before any rating."""
    terms = results.deal.terms
    pool = results.deal.pool
    figures = {
        "Pool": money(pool.balance, terms.currency),
        "Loans": number(pool.loan_count) if pool.loan_count else "Not given",
        "Country": terms.country,
        "Cut-off": date(terms.cut_off_date),
        "Legal maturity": date(terms.legal_maturity),
    }
    made_up = callout(strong("Made-up example."), " Neither the deal nor its data is real.", tone="warning")
    description = say(terms.description) if terms.description else None
    rest = " The ratings rest on representative lines, and the pool's chapter says what those assume."
    no_tape = callout(strong("No loan tape was seen."), rest, tone="warning") if pool.lines else None
    return stack(description, facts(figures), no_tape, made_up if terms.made_up else None)


def ratings(results: Results) -> Html:
    """The notes, with a column for each methodology that the deal names."""
    deal = results.deal
    methodologies = results.methodologies.values()
    frame = pd.DataFrame(
        {
            "balance": deal.note_balances,
            "enhancement": credit_enhancement(deal),
            "interest": [_interest(note, deal) for note in deal.terms.notes],
            **{result.title: _rating_cells(result.notes, deal) for result in methodologies},
        },
        results.ratings.index,
    )
    columns: dict[str, Column] = {
        "balance": (f"Balance ({deal.terms.currency})", number),
        "enhancement": ("Credit enhancement", share),
        "interest": "Interest",
        **{result.title: result.title for result in methodologies},
    }
    note = (
        "Credit enhancement is the pool and reserves, less the notes of equal or higher rank. Excess spread is extra."
    )
    return stack(element("div", table(frame, columns, index="Note", note=note), class_="ratings"), _caveat(results))


def drivers(results: Results) -> Html | None:
    """A few sentences for each methodology."""
    return bullets((strong(f"{result.title}."), f" {result.drivers()}") for result in results.methodologies.values())


def steps(results: Results) -> Html:
    """For each note, the steps from the rating that a model first implies to the indicated one, with their reasons."""
    found = results.steps
    if found.empty:
        return nothing("No note is rated.")
    order = {name: row for row, name in enumerate(results.ratings.index)}
    found = found.sort_values("note", key=lambda notes: notes.map(order), kind="stable")
    indicated = ~found.duplicated(["note", "methodology"], keep="last")
    shown = found.assign(
        note=found["note"].mask(found.duplicated("note"), ""),
        methodology=found["methodology"].mask(found.duplicated(["note", "methodology"]), ""),
        rating=[_unbroken(rating, bold) for rating, bold in zip(found["rating"], indicated, strict=True)],
    )
    columns = {"note": "Note", "methodology": "Methodology", "step": "Step", "rating": "Rating", "reason": "Reason"}
    return table(
        shown, {name: (header, str) for name, header in columns.items()}, note="The indicated rating is in bold."
    )


def _unbroken(rating: str, bold: bool) -> Html:
    return element("span", strong(rating) if bold else rating, style="white-space:nowrap")


def protection(results: Results) -> Chart | None:
    """The pool's losses under each methodology, on the same axis as the notes that would bear them."""
    losses = {key: result.headline_losses() for key, result in results.methodologies.items()}
    if not losses:
        return None
    deal = results.deal
    rows = [(key, *case) for key, some in losses.items() for case in some.items()]
    sizes = balances(deal)
    starts = dict(zip(sizes, credit_enhancement(deal), strict=True))
    colours = note_colours(deal)
    end = max(0.02, 1.2 * max(loss for _, _, loss in rows), 1.25 * max(starts.values()))
    chart, axes = figure("The pool's losses, against the notes' credit enhancement", height=1.55 + 0.25 * len(rows))
    for rank in ranks(deal):
        start = starts[rank[0]]
        size = sum(sizes[name] for name in rank) / deal.pool.balance
        height = 0.9 / len(rank)
        for row, name in enumerate(rank):  # a loss reaches them together, so they share one stretch of the bar
            middle = -0.75 + (row + 0.5) * height
            axes.barh(middle, size, height, start, color=colours[name], edgecolor="white", label=short(name))
        axes.axvline(start, color=GREY, linewidth=0.5, linestyle=":", zorder=0)
    bars = axes.barh(range(1, len(rows) + 1), [loss for _, _, loss in rows], 0.55, color=GREY)
    axes.bar_label(bars, [percent(loss) for _, _, loss in rows], padding=3, color=INK)
    names = [f"{results.methodologies[key].title}, {case}" for key, case, _ in rows]
    axes.set_yticks([-0.3, *range(1, len(rows) + 1)], ["Note reached", *names])
    axes.set(xlim=(0, end), ylim=(len(rows) + 0.6, -0.9))
    axes.grid(False)
    percent_axis(axes.xaxis, "Lifetime loss, as a share of the pool, before excess spread")
    legend(axes, reverse=True)
    return chart


def warnings(results: Results) -> Html:
    """Every warning, and any move that a review would make."""
    found = findings(finding for finding in results.findings if finding.severity == "warning")
    if not (rebased := _rebased(results)) and not found:
        return say("The checks on the tape, the deal and the results raised no warning.")
    return stack(rebased, found)


def basis(results: Results) -> Html | None:
    """The editions followed, and how much is ours and not the agencies'."""
    methodologies = results.methodologies.values()
    if not methodologies:
        return None
    used = {(one.name, one.meaning): one.status for result in methodologies for one in result.parameters}
    statuses = [*used.values(), *(one.status for one in results.deal.pool.parameters)]
    overridden = f", and the deal overrides {statuses.count('overridden')}" if "overridden" in statuses else ""
    return stack(
        say(
            "The analysis follows these editions. Agencies revise and withdraw methodologies, so check for later ones."
        ),
        bullets(dict.fromkeys(edition for result in methodologies for edition in result.editions)),
        say(
            f"Where the texts give no figure, it uses {counted(statuses.count('assumed'), 'assumed parameter')}"
            f"{overridden}. The appendix lists them."
        ),
        *(say(finding.message) for finding in results.findings if finding.code == "long_horizon"),
    )


def _rebased(results: Results) -> Html | None:
    """A review that moves a rating bears on the first page, which shows the deal file as it stands."""
    if results.deal.terms.monitoring is None:
        return None
    from .monitoring import rebased_moves

    if not (moves := rebased_moves(results)):
        return None
    return callout(f"Re-basing on performance to date would move {'; '.join(moves)}. See Monitoring.", tone="warning")


def _interest(note: Note, deal: Deal) -> str:
    if note.margin is None:
        return percent(note.coupon or 0)
    index = note.index or (deal.terms.rates.index if deal.terms.rates else "Index")
    return f"{index} {'−' if note.margin < 0 else '+'}\N{NO-BREAK SPACE}{percent(abs(note.margin))}"


def _rating_cells(notes: pd.DataFrame, deal: Deal) -> list[Html]:
    rows = zip(notes.iterrows(), deal.note_balances, strict=True)
    return [_rating(note) if balance else element("small", "repaid") for (_, note), balance in rows]


def _rating(note: pd.Series) -> Html:
    if pd.isna(note["rating"]):
        return element("small", "not rated")
    marks = ["ultimate interest"] if note["ultimate_interest"] else []
    if pd.notna(note["cap"]):
        marks.append(f"capped from {note['rating']}")
    if pd.notna(note.get("worst_tested")):
        marks.append(f"worst tested {note['worst_tested']}")
    if "expected_loss" in note:
        marks.append(f"expected loss {small_percent(note['expected_loss'])}")
    lines = [element("div", element("small", mark)) for mark in marks]
    return element("div", element("span", strong(note["indicated_rating"])), *lines, between=", ")


def _caveat(results: Results) -> Html:
    if not results.methodologies:
        return callout("The deal file names no methodology, so nothing is rated. Add scope, dbrs or creditreform.")
    stand_in = [result.title for result in results.methodologies.values() if result.scale.stand_in]
    own = [f" {r.title}'s rest on {r.scale.name}." for r in results.methodologies.values() if not r.scale.stand_in]
    whose = f"Those by {listed(stand_in)}" if own else "They"
    scale = [f" {whose} rest on a stand-in rating scale, not an agency's own table, and on assumed parameters."]
    return callout(strong("These ratings are a model's output, not any agency's."), *(scale if stand_in else ()), *own)
