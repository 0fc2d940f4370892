"""The pool's cash flows as formulas: month by month from the loans' schedule, then by payment date."""

import math
from itertools import groupby
from operator import itemgetter

import numpy as np

from rmbs_lib.cashflow.case import Case, MarginalTiming, ShareTiming
from rmbs_lib.cashflow.market.rates import by_month
from rmbs_lib.cashflow.pool.exposures import set_off_exposure
from rmbs_lib.cashflow.pool.projection import BALANCES, COLLECTED
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.pool.timing import monthly_shares
from rmbs_lib.deal.load import Deal
from rmbs_lib.months import months_between

from .formula import ONE, ZERO, Formula, choose, flag, greatest, least, power, ratio, total
from .sheets import Inputs, Line, Timeline

Flows = dict[str, Line]  # named as the engine names them

CAUSES = {"currency": "exchange rates", "commingling": "commingling", "set_off": "set-off"}
LABELS = {
    "interest": "Interest",
    "scheduled_principal": "Scheduled principal",
    "prepayments": "Prepayments",
    "recoveries": "Recoveries",
    "defaults": "Defaults",
    "resolved": "Defaults resolved",
    "losses": "Losses",
    "provisions": "Provisions",
    "performing_balance": "Performing balance",
    "fixed_balance": "Balance on fixed rates",
    "arrears": "Balance in arrears",
    "floating_years": "Floating balance / 12",
} | {
    f"{key}_{kind}_lost": f"{kind.title()} lost to {cause}"
    for key, cause in CAUSES.items()
    for kind in ("principal", "revenue")
}

_SCENARIO = "Scenario", ""
_HALVINGS = 56  # as many as a spreadsheet's numbers have binary digits, and a few to spare


class MonthlyPool:
    """The cut-off pool, or a copy of it that is bought later and so escapes set-off.

    `own` holds its flows before the events of particular months, and `flows` after them.
    """

    def __init__(self, deal: Deal, case: Case, inputs: Inputs, sheet: Timeline, original: "MonthlyPool | None" = None):
        self.deal = deal
        self.terms = deal.terms
        self.case = case
        self.inputs = inputs
        self.sheet = sheet
        self.plan = schedule(deal, case.index_shift)
        self.month = sheet.axis
        self.solver: Timeline | None = None
        self.flows: Flows = {}
        self.fixed_share: Formula = ZERO  # at cut-off, if anything depends on it
        default_rate, recovery_rate = (float(rates[0]) for rates in case.rates)
        self.default_rate = inputs.cell(_SCENARIO, "Default rate", default_rate, "share", "Lifetime, of the pool")
        self.recovery_rate = inputs.cell(_SCENARIO, "Recovery rate", recovery_rate, "share", "Of defaulted principal")
        cpr = inputs.cell(_SCENARIO, "Prepayment rate", case.cpr, "share", "Yearly (CPR)")
        self.smm = inputs.cell(_SCENARIO, "Monthly prepayment rate", 1 - power(1 - cpr, ONE / 12), "rate", "SMM")
        self.balance = inputs.cell(
            ("Pool", "Pool"), "balance at cut-off", deal.pool.balance, "money", "From the pool", False
        )
        self._schedule()
        set_off = self._set_off_share() if self.terms.set_off and not original else ZERO
        sheet.heading("The scenario")
        if isinstance(case.timing, ShareTiming):
            earning = self._set_aside(case.timing, set_off)
        elif case.timing != MarginalTiming():
            raise ValueError("The workbook has formulas for a constant default rate or a curve of shares only.")
        else:
            self.monthly_default_rate: Formula = original.monthly_default_rate if original else self._solve()
            earning = self._standard(set_off)
        self._flow("interest", earning * self.monthly_yield, "Balance that pays × monthly yield")
        self._recoveries()
        self._provisions()
        self._by_rate_type(earning)
        self._arrears()
        if np.any(case.cash_haircut):
            sheet.heading("Exchange rates")
            haircut = by_month(case.cash_haircut, np.arange(sheet.length))
            self._lose(
                "currency", sheet.given("Share of collections lost", haircut, "rate", "The methodology's stress")
            )
        self.own = dict(self.flows)
        if not original:
            self._earlier_defaults()
            self._counterparties()

    def _flow(self, name: str, formula: Formula, note: str = "") -> Line:
        line = self.sheet.line(LABELS[name], formula, "money" if name in BALANCES else "flow", note, key=True)
        self.flows[name] = line
        return line

    def _schedule(self) -> None:
        sheet = self.sheet
        plan = self.plan
        how = "Added up loan by loan"
        sheet.heading("The loans' schedule, with no defaults or prepayments")
        self.scheduled = sheet.given("Scheduled balance", plan.balance[1:], "money", how, self.balance)
        interest = sheet.given("Scheduled interest", plan.interest, "flow", f"{how}, on the scenario's index")
        before = self.scheduled.previous
        carried = least(ratio(self.scheduled, before), 1)
        self.carried = sheet.line("Share not yet due", carried, "factor", "Scheduled balance / the month before's")
        cut: Formula = ZERO
        if self.case.yield_cut:
            cut = self.inputs.cell(_SCENARIO, "Cut in the pool's yield", self.case.yield_cut, "rate", "Yearly")
        if compression := self.terms.margin_compression:
            by = self.inputs.cell(("Pool", "Margin compression"), "full size", compression.by, "rate", "Yearly")
            cut += by * least(self.month / max(compression.over_months, 1), 1)
        earned = ratio(interest, before)
        note = "Scheduled interest / the month before's balance"
        if cut is not ZERO:
            earned = greatest(earned - cut / 12, 0)
            note = f"{note}, less cuts"
        self.monthly_yield = sheet.line("Monthly yield", earned, "rate", note)

    def _set_off_share(self) -> Formula:
        terms = self.terms.set_off
        at = ("Pool", "Set-off")
        assert terms
        source = "From the deal file" if self.deal.terms.pool else "Added up by borrower"
        exposure = self.inputs.cell(at, "exposure", set_off_exposure(self.deal), "money", source)
        share = self.inputs.cell(at, "share set off", terms.share, "share") * exposure / self.balance
        self.sheet.heading("Set-off")
        return self.sheet.line(
            "Share of the pool set off", self._in_months({terms.month: share}), "rate", f"In month {terms.month}"
        )

    def _solve(self) -> Formula:
        """The constant monthly default rate that gives the lifetime rate, found by halving a range."""
        purpose = "Finds the constant monthly default rate that adds up to the lifetime rate, by halving a range."
        sheet = self.solver = Timeline("Monthly default rate", purpose, "Trial", range(1, _HALVINGS + 1))
        low = Line(sheet, "Known to be too low", "rate", ZERO)
        high = Line(sheet, "Known to be enough", "rate", ONE)
        trial = sheet.line("Monthly default rate", (low.previous + high.previous) / 2, "rate", "Halfway", key=True)
        stays = sheet.line(
            "Share that stays each month",
            greatest(1 - trial - self.smm, 1e-20),
            "factor",
            "Neither defaults nor prepays",
        )
        balances = self.scheduled
        months = self.month
        later = Formula(  # EXP and LN, because LibreOffice refuses a power that is too small to hold
            lambda on: f"SUMPRODUCT({balances.whole.text(on)},EXP({months.whole.text(on)}*LN(" + stays.text(on) + ")))",
            lambda k: float(
                np.dot(balances.values[1:], np.exp(np.multiply(months.values[1:], math.log(stays.value(k)))))
            ),
        )
        exposed = sheet.line("Opening balances, added up", self.balance + later, "money", "Of every month")
        lifetime = sheet.line("Lifetime default rate", trial * exposed / self.balance, "rate", "That this trial gives")
        sheet.place(low, choose(lifetime < self.default_rate, trial, low.previous))
        sheet.place(high, choose(lifetime < self.default_rate, high.previous, trial))
        sheet.work_out()
        return self.inputs.cell(_SCENARIO, "Monthly default rate", low.last, "rate", "Solved on its own sheet")

    def _standard(self, set_off: Formula) -> Formula:
        """The market's standard formulas. Gives the balance that earns interest."""
        sheet = self.sheet
        closing = Line(self.sheet, LABELS["performing_balance"], "money", self.balance)
        opening = closing.previous
        if set_off is not ZERO:
            lost = self._flow("set_off_principal_lost", opening * set_off)
            opening = sheet.line("Opening balance", opening - lost, "money", "After set-off")
        defaults = self._flow("defaults", opening * self.monthly_default_rate, "Opening balance × monthly default rate")
        earning = sheet.line("Balance that pays", opening - defaults, "money", "Opening balance − defaults")
        due = self._flow("scheduled_principal", earning * (1 - self.carried), "Balance that pays × share due")
        prepaid = self._flow(
            "prepayments",
            least(opening * self.smm, earning) * self.carried,
            "Opening balance × SMM × share not yet due",
        )
        self.flows["performing_balance"] = sheet.place(closing, greatest(earning - due - prepaid, 0), key=True)
        return earning

    def _set_aside(self, timing: ShareTiming, set_off: Formula) -> Formula:
        """The loans that will default neither amortise nor prepay. Gives the balance that earns interest."""
        sheet = self.sheet
        kept = 1 - set_off
        shares = sheet.given(
            "Share of all defaults", monthly_shares(timing, self.plan.months), "rate", "The methodology's timing curve"
        )
        performing = Line(sheet, "Loans that will not default", "money", self.balance * (1 - self.default_rate))
        waiting = Line(sheet, "Loans yet to default", "money", self.balance * self.default_rate)
        defaulting = self.balance * self.default_rate
        if set_off is not ZERO:
            self._flow("set_off_principal_lost", (performing.previous + waiting.previous) * set_off)
            left = Line(sheet, "Share left by set-off", "factor", ONE)
            defaulting *= sheet.place(left, left.previous * kept)
        defaults = self._flow("defaults", defaulting * shares, "Pool × default rate × the month's share")
        sheet.place(waiting, greatest(waiting.previous * kept - defaults, 0), "They pay interest, but no principal")
        opening = performing.previous * kept
        due = self._flow("scheduled_principal", opening * (1 - self.carried), "Those that will not default × share due")
        prepaid = self._flow("prepayments", opening * self.carried * self.smm, "The same × share not yet due × SMM")
        sheet.place(performing, greatest(opening - due - prepaid, 0))
        closing = Line(sheet, LABELS["performing_balance"], "money", self.balance)
        self.flows["performing_balance"] = sheet.place(closing, performing + waiting, key=True)
        return sheet.line(
            "Balance that pays",
            opening + waiting,
            "money",
            "Loans that will not default, at the start, and those yet to",
        )

    def _recoveries(self) -> None:
        timing = enumerate(self.case.recovery_timing)
        runs = [(weight, [lag for lag, _ in run]) for weight, run in groupby(timing, itemgetter(1)) if weight]
        parts = []
        left = ONE
        for weight, lags in runs:
            months = f"{lags[0]} to {lags[-1]}" if len(lags) > 1 else lags[0]
            what = f"Share resolved {months} months after default"
            content, note = (left, "All that is left") if lags is runs[-1][1] else (weight * len(lags), "Spread evenly")
            share = self.inputs.cell(_SCENARIO, what, content, "share", note)
            parts.append(share * self.flows["defaults"].shifted(-lags[-1], -lags[0]) / len(lags))
            left -= share
        resolved = self._flow("resolved", total(parts), "Earlier defaults, by the recovery timing")
        recovered = self._flow("recoveries", resolved * self.recovery_rate, "Resolved × recovery rate")
        self._flow("losses", resolved - recovered, "Resolved − recoveries")

    def _provisions(self) -> None:
        """What a PDL that is debited in stages takes of earlier defaults."""
        stages = self.terms.waterfall.pdl_records
        if isinstance(stages, str):
            return
        parts = []
        before = ZERO
        for lag, share in stages.items():
            what = f"share debited by {lag} months after default"
            last = lag == max(stages)
            cumulative = self.inputs.cell(("Pool", "PDL"), what, share, "share", "In all", free=not last)
            parts.append((cumulative - before) * self.flows["defaults"].shifted(-lag, -lag))
            before = cumulative
        self._flow("provisions", total(parts), "Earlier defaults, by the PDL's stages")

    def _by_rate_type(self, earning: Formula) -> None:
        swapped = any(swap.notional == "fixed_rate_loans" for swap in self.terms.swaps)
        if not (swapped or self.terms.revolving or self.terms.prefunding):
            return
        shares = self.plan.fixed_share
        self.fixed_share = self.inputs.cell(
            ("Pool", "Pool"), "share on fixed rates", shares[0], "rate", "From the pool", False
        )
        fixed = self.sheet.given(
            "Share on fixed rates", shares[1:], "rate", "Of the scheduled balance", self.fixed_share
        )
        if swapped:
            self._flow("fixed_balance", self.flows["performing_balance"] * fixed).opening = (
                self.balance * self.fixed_share
            )
        if self.terms.revolving or self.terms.prefunding:
            self._flow("floating_years", earning * (1 - fixed.previous) / 12, "To move bought loans with the index")

    def _arrears(self) -> None:
        if (terms := self.terms.arrears) is None:
            return
        sheet = self.sheet
        flows = self.flows
        cures = self.inputs.cell(("Pool", "Arrears"), "cure rate", terms.cure_rate, "share", "Below 100%")
        sheet.work_out()
        sheet.heading("Arrears")
        behind = least(flows["defaults"].shifted(1, terms.months) / (1 - cures), flows["performing_balance"])
        arrears = self._flow("arrears", behind, f"The next {terms.months} months' defaults, and loans that will cure")
        missed = sheet.line("Interest missed", least(arrears * self.monthly_yield, flows["interest"]))
        made_up = sheet.line(
            "Interest made up", cures * missed.shifted(-terms.months, -terms.months), note="By loans that cure"
        )
        self._flow("interest", flows["interest"] - missed + made_up, "After arrears")

    def _lose(self, cause: str, share: Line) -> None:
        flows = self.flows
        as_principal = ["scheduled_principal", "prepayments"]
        if self.terms.waterfall.pdl_records == "losses":
            as_principal.append("recoveries")
        for kind, names in (("principal", as_principal), ("revenue", [n for n in COLLECTED if n not in as_principal])):
            self._flow(f"{cause}_{kind}_lost", total(flows[name] for name in names) * share)
        for name in COLLECTED:
            self._flow(name, flows[name] * (1 - share), f"After {CAUSES[cause]}")

    def _in_months(self, amounts: dict[int, Formula]) -> Formula:
        return self.sheet.by_column([amounts.get(month, ZERO) for month in range(1, self.sheet.length + 1)])

    def _earlier_defaults(self) -> None:
        """Recoveries on the loans that were in default at cut-off."""
        terms = self.terms
        at = ("Pool", "Loans in default at cut-off")
        pending = terms.state.pending_recoveries if terms.state else ()
        provisions = self.deal.opening_state.pending_provisions
        if terms.defaulted_loans or pending or provisions:
            self.sheet.heading(at[1])
        if legacy := terms.defaulted_loans:
            balance = self.inputs.cell(at, "balance", self.deal.pool.defaulted_balance, "money", "From the pool")
            rate = self.inputs.cell(at, "recovery rate", legacy.recovery_rate, "share", "Or the scenario's, if lower")
            recovered = self._in_months({legacy.lag_months: balance * least(rate, self.recovery_rate)})
            self._flow("recoveries", self.flows["recoveries"] + self.sheet.line("Recovered on them", recovered))
        if pending:
            months = [months_between(terms.cut_off_date, one.date) - 1 for one in pending]
            recoveries = np.bincount(months, [one.recovery for one in pending])
            losses = np.bincount(months, [one.loss for one in pending])
            recovered = self.sheet.given("Pending recovery", recoveries, "flow", "From the deal file")
            lost = self.sheet.given("Pending loss", losses, "flow", "From the deal file")
            for name, more in (("recoveries", recovered), ("losses", lost), ("resolved", recovered + lost)):
                self._flow(name, self.flows[name] + more, "With those pending")
        if provisions:
            months = [max(months_between(terms.cut_off_date, date), 1) - 1 for date in provisions]
            amounts = np.bincount(months, list(provisions.values()))
            more = self.sheet.given("Pending provisions", amounts, "flow", "From the deal file")
            self._flow("provisions", self.flows["provisions"] + more, "With those pending")

    def _counterparties(self) -> None:
        sheet = self.sheet
        if lost := self.terms.commingling:
            sheet.heading("Commingling")
            share = self.inputs.cell(("Pool", "Commingling"), "share of collections lost", lost.share, "share")
            during = flag(self.month >= lost.from_month, self.month < lost.from_month + lost.months)
            self._lose("commingling", sheet.line("Share of collections lost", share * during, "rate"))
        if (pause := self.terms.servicer_interruption) and pause.months:
            sheet.heading("Servicer interruption")
            first = pause.from_month
            resumes = pause.from_month + pause.months
            spans = [
                (first if month == resumes else month, 0 if first <= month < resumes else month)
                for month in range(1, sheet.length + 1)
            ]
            for name in COLLECTED:
                self._flow(name, self.flows[name].sums(spans), f"Held from month {first}, and paid in month {resumes}")
