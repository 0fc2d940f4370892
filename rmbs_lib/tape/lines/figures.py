"""What is given about a pool with no tape: the deal file's figures, then those of its stratification tables."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.numerals import numeral
from rmbs_lib.files.text import plain, shown
from rmbs_lib.schema.fields import parse_number, parse_rate
from rmbs_lib.schema.summary_pool import SummaryPool
from rmbs_lib.wording import capitalised, listed, suggest

from .bands import DEFAULTED, UP_TO_DATE, Band, read_bands
from .printed import PrintedTable, Weights, printed_tables
from .provenance import Figure
from .shares import ROUNDING, amounts_total, part_of_pool, split
from .vocabulary import LABELS, MEASURES, choices, code_of, field_titled, says_only_fixed, says_unknown

DEAL_FILE = "the deal file"
UNUSED = "unused"

_DECISIVE = ("amortisation", "rate_type", "occupancy")  # a label that is not known cannot just be left blank
_REQUIRED = (("rate",), ("original_ltv", "current_ltv"), ("remaining_years",))

Where = Callable[..., str]  # the place of a key in the deal file


def given_figures(section: SummaryPool, cut_off_date: dt.date, where: Where) -> tuple[dict[str, Figure], list[Finding]]:
    """Each figure that is given, by its key, and what was found on the way. Raises InputError with every fault."""
    reader = _Reader(section, cut_off_date, where)
    reader.check_names()
    for name, written in section:
        if name in LABELS and written is not None:
            reader.read_typed(name, written)
    if section.strats:
        with reader.problems.gather():
            reader.read_tables(printed_tables(section.strats))
    reader.problems.raise_any()
    unused = [finding.message for finding in reader.findings if finding.code == "unused_table"]
    for names in _REQUIRED:
        if not set(names) & set(reader.figures):
            way_out = f"Give {listed(names, 'or')} as a mean or in bands, or as a table in `strats`."
            reader.problems.extend([f"{where('pool', names[0])} is missing. {way_out}", *unused])
    reader.problems.raise_any()
    return {name: reader.settled(name) for name in LABELS if name in reader.figures}, reader.findings


@dataclass
class _Reader:
    """Reads figures one by one, and gathers every fault and finding."""

    section: SummaryPool
    cut_off_date: dt.date
    where: Where
    figures: dict[str, Figure] = field(default_factory=dict)
    bands: dict[str, list[Band]] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def check_names(self) -> None:
        named = {("tables", title): name for title, name in self.section.tables.items() if name != UNUSED}
        named |= {("codes", name): name for name in self.section.codes}
        for keys, name in named.items():
            if name not in LABELS:
                place = self.where("pool", *keys)
                self.problems.append(f'{place} names "{name}", which is not a key of `pool`. {suggest(name, LABELS)}')
        self.problems.raise_any()

    def read_typed(self, name: str, written: str | dict[str, str]) -> None:
        if isinstance(written, str):
            written = {"mean": written} if name in MEASURES else {written: "100%"}
        shares = {label: share for label, share in written.items() if label != "mean" or name not in MEASURES}
        try:
            mean = _mean(name, written["mean"]) if len(shares) < len(written) else None
            self.figures[name] = Figure(LABELS[name], mean=mean)
            if shares:
                whole = split([_typed_weights(shares)], self.section.balance, []).shares
                self._add(name, list(shares), whole, name, DEAL_FILE)
        except ValueError as error:
            self.problems.append(f"{self.where('pool', name)} {error}")

    def read_tables(self, tables: list[PrintedTable]) -> None:
        assert self.section.strats
        file = self.section.strats.file.name
        if not tables:
            raise InputError(f"{file}: holds no table. Each needs a title, and rows of a label and a balance or share.")
        titles = [name for table in tables for name in table.names]
        for title in self.section.tables:
            if plain(title) not in map(plain, titles):
                place = self.where("pool", "tables", title)
                self.problems.append(f"{place} is not the title of a table in {file}. {suggest(title, titles)}")
        keys = [self._key_of(table) for table in tables]
        totals = {}
        for table, name in zip(tables, keys, strict=True):
            with suppress(InputError):  # it is reported below, if the table is used
                totals[table] = amounts_total(table) if name != "days_in_arrears" else None
        unused = []
        for table, name in zip(tables, keys, strict=True):
            with self.problems.gather():
                others = [total for other, total in totals.items() if total and other is not table]
                if reason := self._reason_unused(table, name):
                    unused.append(f'"{table.title}" ({reason})')
                elif name != UNUSED:
                    self._read_table(table, str(name), others)
        if unused:
            message = (
                f"Not used from {file}: {listed(unused)}. "
                f"`pool.tables` can say which key a table gives, or mark it {UNUSED}."
            )
            self.findings.append(Finding("warning", "unused_table", message))

    def settled(self, name: str) -> Figure:
        """A figure once all are read, since what one means may depend on another."""
        figure = self.figures[name]
        if name in self.bands and figure.mean is not None:
            self._check_mean(name, figure, figure.mean)
        if name != "rate_type" or not any(map(says_only_fixed, figure.values)):
            return figure
        resets = "years_to_reset" in self.figures
        meaning = "fixed until the reset that is given (FLCF)" if resets else "fixed for life (FXRL)"
        message = (
            f'The interest rate type "Fixed" does not say for how long, and is taken as {meaning}. '
            "Give its code under `pool.codes.rate_type` to confirm or change that."
        )
        self.findings.append(Finding("warning", "fixed_for_how_long", message, name))
        code = "FLCF" if resets else "FXRL"
        return replace(figure, values=tuple(code if says_only_fixed(value) else value for value in figure.values))

    def _key_of(self, table: PrintedTable) -> str | None:
        told = {plain(title): name for title, name in self.section.tables.items()}
        return next((told[plain(name)] for name in table.names if plain(name) in told), field_titled(table.title))

    def _reason_unused(self, table: PrintedTable, name: str | None) -> str | None:
        if name == UNUSED:
            return None
        if name is None:
            return "no key of `pool` goes by that title"
        if name in self.figures and self.figures[name].labels:
            return f"`{name}` is taken from {self.figures[name].source}"
        if all(map(says_unknown, table.labels)) and name != "guarantor":
            return "none of its rows has a value"
        return None if table.weights() else "it has no column of balances or their shares"

    def _read_table(self, table: PrintedTable, name: str, totals: list[float]) -> None:
        labels = list(table.labels)
        heading = " ".join(table.names)
        source = f'the table "{table.title}"'
        try:
            if table.runs_across:
                raise ValueError("has its bands across the top. Transpose it, so that each band or label has a row.")
            if name == "days_in_arrears" and UP_TO_DATE not in self._bands(name, labels, heading):
                shares = part_of_pool(table.weights(), self.section.balance, totals, heading)
                if shares.sum() < 0.5:
                    self._note(name, f"{source} lists only loans in arrears, so the rest are taken as up to date.")
                    self._add(name, ["Up to date", *labels], np.append(1 - shares.sum(), shares), heading, source)
                    return
                earliest = min(filter(None, self._bands(name, labels, heading)), default=UP_TO_DATE)
                if earliest.low and not earliest.is_open:
                    raise ValueError(
                        "has no row of loans that are up to date, so it would put the whole pool in arrears. "
                        "Give balances or shares of the whole pool, or add that row."
                    )
            shares, other_total = split(table.weights(), self.section.balance, totals)
            self._add(name, labels, shares, heading, source)
        except ValueError as error:
            raise InputError(*getattr(error, "problems", [f"{table.place} {error}"])) from None
        if other_total and not any(finding.code == "other_total" for finding in self.findings):
            message = (
                f"The balances in {source} add up to {other_total:,.0f}, but `pool.balance` is "
                f"{self.section.balance:,.0f}. The tables' shares are used. Check that they are of this pool and date."
            )
            self.findings.append(Finding("warning", "other_total", message, name))

    def _add(self, name: str, labels: list[str], shares: np.ndarray, heading: str, source: str) -> None:
        """Keep a figure's rows, beside any mean that is typed for it."""
        values: Sequence[float | str | None]
        if name in MEASURES:
            values = self._middles(name, labels, shares, heading)
        else:
            values = self._codes(name, labels, shares, source)
        figure = self.figures.get(name, Figure(LABELS[name]))
        self.figures[name] = replace(
            figure, source=source, labels=tuple(labels), shares=tuple(shares.tolist()), values=tuple(values)
        )

    def _translated(self, name: str, labels: list[str]) -> list[str]:
        ours = {" ".join(label.casefold().split()): code for label, code in self.section.codes.get(name, {}).items()}
        return [ours.get(label.casefold(), label) for label in labels]

    def _bands(self, name: str, labels: list[str], heading: str) -> list[Band | None]:
        return read_bands(name, self._translated(name, labels), heading, self.cut_off_date)

    def _middles(self, name: str, labels: list[str], shares: np.ndarray, heading: str) -> list[float | None]:
        bands = self._bands(name, labels, heading)
        if not any(band and share for band, share in zip(bands, shares, strict=True)):
            raise ValueError(f"gives no {LABELS[name]} for any loan. Give bands, or leave it out.")
        largest = int(shares.argmax())
        if name == "days_in_arrears" and UP_TO_DATE not in bands and (band := bands[largest]):
            starts_at_zero = band.low == 0 or (band.is_open and band == min(filter(None, bands)))
            if starts_at_zero and band.high <= 31 and shares[largest] > 0.5 - ROUNDING:
                bands[largest] = UP_TO_DATE
                self._note(
                    name, f"the band {shown(labels[largest])} holds most of the pool, and is taken as up to date."
                )
        self.bands[name] = [band or DEFAULTED for band in bands]
        return [None if band is None else band.middle for band in bands]

    def _codes(self, name: str, labels: list[str], shares: np.ndarray, source: str) -> list[str | None]:
        codes: list[str | None] = []
        unknown = {}
        for label, share in zip(self._translated(name, labels), shares, strict=True):
            if name == "rate_type" and says_only_fixed(label):
                codes.append(label)
            elif name != "guarantor" and says_unknown(label):
                codes.append(None)
            else:
                codes.append(code_of(name, label))
                if codes[-1] is None and share and not says_unknown(label):
                    unknown[label] = share
        if not unknown:
            return codes
        cause = f"has {listed(map(shown, unknown))}, which is not a known {LABELS[name]}"
        if source == DEAL_FILE:
            raise ValueError(f"{cause}. {suggest(next(iter(unknown)), choices(name))}")
        way_out = f"Translate it under `pool.codes.{name}` to {listed(choices(name), 'or')}."
        if name in _DECISIVE:
            raise ValueError(f"{cause}. {way_out}")
        share = float(sum(unknown.values()))
        message = f"{capitalised(source)} {cause}, so {share:.1%} of the pool is left without one. {way_out}"
        self.findings.append(Finding("warning", "unknown_label", message, name, share=share))
        return codes

    def _check_mean(self, name: str, figure: Figure, mean: float) -> None:
        """Warn of a mean that the bands cannot have, wherever the loans lie within them."""
        rows = sorted(
            row for row in zip(self.bands[name], figure.shares, strict=True) if row[0] != DEFAULTED and row[1]
        )
        lows = [band.low for band, _ in rows]
        highs = [band.high for band, _ in rows]
        if rows[0][0].is_open:
            lows[0] = 0.0
        if rows[-1][0].is_open:
            highs[-1] = MEASURES[name].highest
        low, high = (float(np.average(ends, weights=[share for _, share in rows])) for ends in (lows, highs))
        if not low * (1 - ROUNDING) <= mean <= high * (1 + ROUNDING):
            show = MEASURES[name].show
            message = (
                f"The mean {LABELS[name]} is {show(mean)}, but the bands in {figure.source} allow only {show(low)} to "
                f"{show(high)}. They are shifted to match the mean. Check that both are of this pool and date."
            )
            self.findings.append(Finding("warning", "mean_outside_bands", message, name))

    def _note(self, name: str, clause: str) -> None:
        self.findings.append(Finding("note", "bands", f"For {LABELS[name]}, {clause}", name))


def _mean(name: str, text: str) -> float:
    measure = MEASURES[name]
    if measure.unit == "percent":
        mean = parse_rate(text, largest_bare=min(measure.highest, 1.5))
    else:
        mean = parse_number(text.removesuffix("years").removesuffix("x"))
    if name == "days_in_arrears" and mean:
        raise ValueError("is a mean, which says too little. Give shares, as {0: 98%, 30 to 59: 1.5%, over 90: 0.5%}.")
    if not measure.lowest <= mean <= measure.highest:
        raise ValueError(
            f"is {text}. It must be from {measure.show(measure.lowest)} to {measure.show(measure.highest)}."
        )
    return mean


def _typed_weights(shares: dict[str, str]) -> Weights:
    """Typed shares as a table's column. They may be percentages, fractions or balances."""
    in_percent = any(numeral(share).percent for share in shares.values())
    rows = []
    for label, share in shares.items():
        try:
            rows.append(100 * parse_rate(share) if in_percent else parse_number(share))
        except ValueError as error:
            raise ValueError(f"has a share for {shown(label)} that {error}") from None
    return Weights("", np.array(rows), None, in_percent)
