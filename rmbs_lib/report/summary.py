"""The report's first page: the ratings, what drives them, and how far to trust them."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from rmbs_lib import Deal, Results
from rmbs_lib.analysis.capital import balances, credit_enhancement, ranks
from rmbs_lib.errors import listed
from rmbs_lib.notches import notch
from rmbs_lib.schema.notes import Note
from rmbs_lib.scope import ScopeResult

from .formats import count, date, money, number, percent, share, small_percent
from .sensitivities import cases
from .style import GREY, INK, Chart, figure, legend, note_colours, percent_axis, short
from .tables import Column, table
from .text import Html, bullets, callout, element, facts, findings, say, stack, strong


def deal_facts(results: Results) -> Html:
    terms, pool = results.deal.terms, results.deal.pool
    figures = {
        "Pool": money(pool.balance, terms.currency),
        "Loans": number(len(pool.loans)),
        "Country": terms.country,
        "Cut-off": date(terms.cut_off_date),
        "Legal maturity": date(terms.legal_maturity),
    }
    made_up = callout(strong("Made-up example."), " Neither the deal nor its data is real.", tone="warning")
    return stack(
        say(terms.description) if terms.description else None, facts(figures), made_up if terms.made_up else None
    )


def ratings(results: Results) -> Html:
    """The notes, with a column for each methodology that the deal names."""
    deal, methodologies = results.deal, results.methodologies.values()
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
    scope = list(_scope_drivers(results.scope)) if results.scope else []
    return bullets([*scope, *(_ladder_driver(result) for result in (results.dbrs, results.creditreform) if result)])


def protection(results: Results) -> Chart | None:
    """The pool's losses under each methodology, on the same axis as the notes that would bear them."""
    losses = {key: _losses(result) for key, result in results.methodologies.items()}
    if not losses:
        return None
    deal, rows = results.deal, [(key, *case) for key, some in losses.items() for case in some.items()]
    starts, sizes, colours = (
        dict(zip(balances(deal), credit_enhancement(deal), strict=True)),
        balances(deal),
        note_colours(deal),
    )
    end = max(0.02, 1.2 * max(loss for _, _, loss in rows), 1.25 * max(starts.values()))
    chart, axes = figure("The pool's losses, against the notes' credit enhancement", height=1.55 + 0.25 * len(rows))
    for rank in ranks(deal):
        start, size, height = starts[rank[0]], sum(sizes[name] for name in rank) / deal.pool.balance, 0.9 / len(rank)
        for place, name in enumerate(rank):  # a loss reaches them together, so they share one stretch of the bar
            middle = -0.75 + (place + 0.5) * height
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
    statuses = list(used.values())
    overridden = f", and the deal overrides {statuses.count('overridden')}" if "overridden" in statuses else ""
    return stack(
        say(
            "The analysis follows these editions. Agencies revise and withdraw methodologies, so later ones may exist."
        ),
        bullets(dict.fromkeys(edition for result in methodologies for edition in result.editions)),
        say(
            f"Where the texts give no figure, it uses {count(statuses.count('assumed'), 'assumed parameter')}"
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
    marks = ["ultimate interest"] if note.get("ultimate_interest") else []
    if "expected_loss" in note:
        marks.append(f"expected loss {small_percent(note['expected_loss'])}")
    cap = f" capped at {note['cap']}" if pd.notna(note.get("cap")) else ""
    lines = [element("div", element("small", mark)) for mark in marks]
    return element("div", element("span", strong(note["rating"]), cap), *lines, between=", ")


def _caveat(results: Results) -> Html:
    if not results.methodologies:
        return callout("The deal file names no methodology, so nothing is rated. Add scope, dbrs or creditreform.")
    stand_in = [result.title for result in results.methodologies.values() if result.scale.stand_in]
    own = [f" {r.title}'s rest on {r.scale.name}." for r in results.methodologies.values() if not r.scale.stand_in]
    whose = f"Those by {listed(stand_in)}" if own else "They"
    scale = f" {whose} rest on a stand-in rating scale, not an agency's own table, and on assumed parameters."
    return callout(strong("These ratings are a model's output, not any agency's."), scale * bool(stand_in), *own)


def _losses(result: Any) -> dict[str, float]:
    if isinstance(result, ScopeResult):
        pool = result.summary
        distressed = pool["distressed_default_rate"] * (1 - pool["distressed_recovery_rate"])
        return {"expected": pool["pool_expected_loss"], "distressed": distressed}
    return {rating: result.levels["loss_rate"][rating] for rating in result.levels.index[[-1, 0]]}


def _scope_drivers(scope: ScopeResult) -> Iterator[tuple[object, ...]]:
    pool, bridge = scope.summary, scope.model.analysis.bridge
    steps = bridge.diff().dropna()
    largest = steps[steps.abs().nlargest(2).index]
    causes = [
        f"{step[0].lower()}{step[1:]} ({number(100 * size, 1, signed=True)} points)"
        for step, size in largest[largest.abs() >= 0.0005].items()
    ]
    yield (
        strong("Scope."),
        f" {percent(pool['base_default_rate'])} of the pool is expected to default, with "
        f"{share(pool['base_recovery_rate'])} recovered. In a severe crisis, "
        f"{percent(pool['distressed_default_rate'])} defaults, with {share(pool['distressed_recovery_rate'])} "
        "recovered.",
        f" The pool differs most from the country's {share(bridge.iloc[0])} by {listed(causes)}." if causes else "",
        _stability(scope),
    )


def _stability(scope: ScopeResult) -> str:
    """The case that costs the most notches."""
    places = pd.DataFrame({label: notes["rating"].dropna().map(notch) for label, notes in cases(scope).items()})
    if places.empty:
        return ""
    falls = places.sub(places.iloc[:, 0], axis=0)
    if not (most := int(falls.max(axis=None))):
        return " No sensitivity lowers a rating."
    worst = falls.loc[:, falls.max() == most].sum().idxmax()
    hit = listed(falls.index[falls[worst] == most])
    return f" The harshest sensitivity, {worst.lower()}, takes {most} notch{'es' * (most > 1)} off {hit}."


def _ladder_driver(result: Any) -> tuple[object, ...]:
    top = result.levels.iloc[0]
    failing = result.notes[result.notes["rating"].notna() & result.notes["fails_at"].notna()]
    limits = [
        f"{listed(notes.index)} would {'pay interest late' if cause == 'interest' else 'not be repaid in full'}"
        for cause, notes in failing.groupby("fails_first", sort=False)
    ]
    return (
        strong(f"{result.title}."),
        f" The base default rate is {percent(result.base_default_rate)}. For {top.name}, a note must survive "
        f"{share(top['default_rate'])} of defaults with {share(top['recovery_rate'])} recovered, in every scenario.",
        f" A notch above the rating shown, {', and '.join(limits)}." if limits else "",
    )
