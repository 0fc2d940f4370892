"""What the deal is exposed to besides its first loans: those that it may buy, and its counterparties."""

from rmbs_lib import Deal, Results
from rmbs_lib.cashflow.pool.exposures import set_off_exposure
from rmbs_lib.cashflow.pool.revolving import criteria_tests
from rmbs_lib.report.formats import MISSING, date, money, number, percent, share, words
from rmbs_lib.report.phrases import condition_words
from rmbs_lib.report.stressed import stressed_scenario
from rmbs_lib.report.text import Html, Tone, badge, bullets, say, stack, strong
from rmbs_lib.schema.criteria import Criterion, Limit, Where
from rmbs_lib.tape.fields import COLLATERAL_FIELDS, LOAN_FIELDS
from rmbs_lib.wording import counted, listed

from .layout import rows_table, section

_MATERIALITY: dict[str, Tone] = {"excessive": "bad", "material": "warning", "immaterial": "good"}


def purchases(deal: Deal) -> Html:
    """The revolving period, with its criteria tested against the tape, and any prefunding."""
    terms = deal.terms
    parts = []
    if prefunding := terms.prefunding:
        amount = money(deal.amount(prefunding.amount), terms.currency)
        spent = (
            f"{percent(prefunding.used, 0)} of it buys loans on the first payment date from {date(prefunding.until)}"
        )
        parts.append(say(f"The deal sets aside {amount} of prefunding. {spent}, and any rest becomes principal."))
    if terms.revolving is None:
        return section("revolving period or prefunding", *parts)
    early = condition_words((), terms.revolving.early_amortisation)
    buys = f"Principal buys new loans until {date(terms.revolving.until)}"
    parts.append(say(f"{buys}, but {early}." if early else f"{buys}."))
    rows = []
    criteria: tuple[Criterion | Limit, ...] = (*terms.revolving.eligibility, *terms.revolving.limits)
    for criterion, test in zip(criteria, criteria_tests(deal).itertuples(), strict=True):
        is_a_rate = any(word in test.measure for word in ("share", "ltv", "rate", "margin"))
        level, bound = (percent(x) if is_a_rate else number(x, 1) for x in (test.level, test.bound))
        result = badge("met", "good") if test.met else badge("not met", "bad")
        if deal.pool.lines and not deal.pool.lines.shows(*_columns_tested(criterion)):
            level = MISSING
            result = badge("not known", "warning")
        rows.append(
            {
                "criterion_or_limit": test.test,
                "loans": _chosen(criterion.where or {}),
                "measure": words(test.measure.replace(" ", "_")),
                "the_pool": level,
                "allowed": f"At {'least' if test.side == 'min' else 'most'} {bound}",
                "result": result,
            }
        )
    return stack(*parts, rows_table(rows, note="Shares and averages are weighted by balance at cut-off."))


def _columns_tested(criterion: Criterion | Limit) -> tuple[list[str], bool]:
    """The columns of the pool that a test reads, and whether their means are enough for it."""
    if isinstance(criterion, Limit) and criterion.average:
        return [criterion.average], True
    return list(criterion.where or {}), False


def _chosen(where: Where) -> str:
    """The loans that a criterion admits, or that a limit counts."""
    tests = []
    for column, one in where.items():
        among, besides = (listed((_value(column, text) for text in some), "or") for some in (one.is_in, one.is_not))
        least, most = (text and _value(column, text) for text in (one.min, one.max))
        bounds = {"is": among, "is not": besides, "from": least, "up to": most}
        tests.append(" ".join([words(column), *(f"{word} {bound}" for word, bound in bounds.items() if bound)]))
    return "; ".join(tests) or "All"


def _value(column: str, text: str) -> str:
    """A code in words, and an amount with separators."""
    if field := (LOAN_FIELDS | COLLATERAL_FIELDS).get(column):
        if field.codes and (code := field.code_for(text)):
            return f"“{field.codes[code][0]}”"
        if field.kind == "money" and text.isdecimal():
            return number(int(text))
    return text


def counterparties(results: Results) -> Html:
    """The listed counterparties, and what each counterparty event costs."""
    rows = [
        {
            "counterparty": party.name,
            "role": party.role,
            "rating": party.rating,
            "materiality": badge(party.materiality, _MATERIALITY[party.materiality]),
            "mitigants": party.mitigants,
        }
        for party in results.deal.terms.counterparties
    ]
    note = "Ratings and materiality are as the deal file states them. They do not change the results."
    return section(
        "listed counterparties, and no counterparty events", rows_table(rows, note=note), _exposures(results)
    )


def _exposures(results: Results) -> Html | None:
    """What each counterparty event, which befalls every scenario, costs."""
    deal = results.deal
    items = []
    terms = deal.terms

    def cost(amount: float, reserve: str | None) -> str:
        size = f"{money(amount, terms.currency)}, or {share(amount / deal.pool.balance)} of the pool."
        if reserve is None:
            return f"{size} No reserve stands against it."
        held = money(deal.opening_state.reserves[reserve], terms.currency)
        return f"{size} The reserve “{reserve}” holds {held} against it."

    if lost := terms.commingling:
        amount = stressed_scenario(results).flows.table.filter(regex="^commingling_.*_lost$").to_numpy().sum()
        when = f"for {counted(lost.months, 'month')}, from month {lost.from_month}"
        what = f"{percent(lost.share, 0)} of collections is lost {when}"
        items.append((strong("Commingling."), f" {what}. In the scenario below that is {cost(amount, lost.reserve)}"))
    if set_off := terms.set_off:
        guarantee = money(set_off.deposit_guarantee, terms.currency)
        what = f"Deposits above the guarantee of {guarantee}, up to each borrower's debt,"
        if terms.pool:
            what = "The deposits at risk, as the deal file gives them,"
        taken = f"In month {set_off.month}, {percent(set_off.share, 0)} of that exposure is set off."
        items.append((strong("Set-off."), f" {what} come to {cost(set_off_exposure(deal), set_off.reserve)} {taken}"))
    if (pause := terms.servicer_interruption) and pause.months:
        months = counted(pause.months, "month")
        what = f" Collections stop for {months} from month {pause.from_month}, then arrive at once."
        items.append((strong("Servicer interruption."), what))
    return bullets(items)
