"""The largest notes that reach target ratings."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.methodology.caps import DECIDED_BY_SIZE
from rmbs_lib.methodology.protocol import Result
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.results import Results, plain, rate
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.schema.notes import ShareOfNotes
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .capital import STEP, backing, balances, pool_backed, resizing
from .search import largest
from .trials import Progress, chosen, notches, rate_by, shown_ratings, unwatched

Sizes = dict[str, float]  # money, by note

_ROUNDS = 6
_SLIVER = 0.0025  # of the pool: too small a note to sell


@dataclass(frozen=True, eq=False, repr=False)
class Sizing(Frozen, Shown):
    """`notes` has each note's target, old_balance, balance, share of the pool, `binds` and `limit`.

    `binds` lists the methodologies under which a note one step larger misses a target, and `limit` says it in words.
    """

    deal: Deal  # with the new sizes
    results: Results  # of that deal, by every methodology that it names
    notes: pd.DataFrame
    methodologies: tuple[str, ...]  # those sized for
    junior: str | None  # the note that took up the difference
    findings: tuple[Finding, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `rmbs size --json` prints: each note's old and new size, its ratings and caps, and the findings."""
        notes = self.notes.to_dict("index")
        for key, column in (("ratings", "indicated_rating"), ("caps", "cap")):
            tables = {name: one.notes for name, one in self.results.methodologies.items()}
            for note, row in notes.items():
                row[key] = {name: table[column][note] for name, table in tables.items()}
        found = {"format": 1, "caveat": self.results.caveat, "methodologies": self.methodologies}
        findings = [finding.to_dict() for finding in self.findings]
        return plain(found | {"junior": self.junior, "notes": notes, "findings": findings})

    def _blocks(self) -> list[Block]:
        notes = self.notes
        terms = self.deal.terms
        columns = {
            "Note": notes.index,
            "Target": notes["target"].fillna(""),
            "Was": (notes["old_balance"] / self.deal.pool.balance).map("{:.2%}".format),
            "Now": notes["share"].map("{:.2%}".format),
            f"Balance ({terms.currency})": notes["balance"].map("{:,.0f}".format),
        }
        columns |= {result.title: shown_ratings(result) for result in self.results.methodologies.values()}
        title = f"{terms.name}, sized for {listed(TITLES[name] for name in self.methodologies)}"
        remarks = [finding.labelled for finding in self.findings]
        return [title, pd.DataFrame(columns).rename_axis(None), *notes["limit"].dropna(), *remarks, self.results.caveat]


def size_notes(
    deal: Deal,
    targets: Mapping[str, str],
    methodology: str | None = None,
    junior: str | None = None,
    progress: Progress = unwatched,
) -> Sizing:
    """The largest notes that reach their targets, senior first, to 0.05% of the pool: `size_notes(deal, {"A": "AAA"})`.

    The targets must hold under `methodology`, or else under all that the deal names. Other notes keep their size, but
    for `junior`, by default the most junior that the pool backs. Raises InputError for a target that is out of reach.

    A target is met after the caps that the sizes decide: default probability, stability and rank. A warning names any
    other cap that holds a note under its target.
    """
    sizer = _Sizer(deal, targets, methodology, junior, progress)
    sizes = sizer.solve()
    sized = deal.change(resizing(deal, sizes))
    before = balances(deal)
    results = rate(sized, detail=False)
    notes = pd.DataFrame({"target": pd.Series(sizer.targets), "old_balance": before, "balance": balances(sized)})
    notes = notes.reindex(list(before)).rename_axis("note")
    limits = {name: sizer.limit(sizes, name) for name in sizer.targets}
    notes["share"] = notes["balance"] / deal.pool.balance
    notes["binds"] = [limits[name][0] if name in limits else [] for name in notes.index]
    notes["limit"] = pd.Series({name: words for name, (_, words) in limits.items()})
    warnings = [finding for finding in results.findings if finding.severity == "warning"]
    findings = (
        *_capped(results, sizer),
        *warnings,
        *_side_effects(deal, results, sizer.targets),
        *_remarks(deal, sized, sizer),
    )
    return Sizing(sized, results, notes, tuple(sizer.methodologies), sizer.junior, findings)


def reaches(rating: str, target: str) -> bool:
    """DBRS's scale ends at B, so its "below B" reaches no target, however low."""
    return not rating.startswith("below") and notch(rating) <= notch(target)


class _Sizer:
    """The search. `Sizes` are money, and a note's `steps` are its size in units of STEP."""

    def __init__(
        self, deal: Deal, targets: Mapping[str, str], methodology: str | None, junior: str | None, progress: Progress
    ) -> None:
        self.deal = deal
        self.step = STEP * deal.pool.balance
        self.progress = progress
        self.methodologies = chosen(deal, methodology)
        self.targets = _checked(deal, targets, junior)
        self.start = balances(deal)
        self.backed = pool_backed(deal)
        if junior is not None:
            self.backed = [name for name in self.start if name in self.backed or name == junior]
        last = junior or (self.backed[-1] if self.backed else None)
        self.junior = None if last in self.targets else last
        self.total = sum(self.start[name] for name in self.backed)
        if self.junior is None:  # no note takes up the difference, so the notes may fill the pool
            self.total = max(self.total, backing(deal))
        self._results = {name: rate_by(deal, name) for name in self.methodologies}
        self._trials: dict[str, Deal] = {}
        # Those that have bound so far. The quickest to test is presumed to.
        self._binding = [min(self.methodologies, key=lambda name: self._results[name].rates_by_loss)]

    def solve(self) -> Sizes:
        names = list(self.targets)
        sizes = self._each_for_itself() or self._all_together()
        for name in names:
            while (larger := self._larger(sizes, name)) and self._reach(larger, names):
                sizes = larger
        return sizes

    def _each_for_itself(self) -> Sizes | None:
        """Each note at the limit of its own target; None if the senior ones then crowd out a junior one.

        A junior note's size bears on the senior ones, so the rounds go on until none of them changes.
        """
        sizes = self.start
        met = None
        for done in range(_ROUNDS):
            before = sizes
            for name in self.progress(self.targets, f"Sizing, round {done + 1}"):
                steps = self._largest(sizes, name, [name], near=round(sizes[name] / self.step) if done else None)
                if not steps:
                    return met
                sizes = self._with(sizes, name, steps)
            if self._reach(sizes, list(self.targets)):
                met = sizes
            if sizes == before:
                break
        return met

    def _all_together(self) -> Sizes:
        """Each note grows from the least size, senior first, for as long as every target holds."""
        sizes = self.start
        names = list(self.targets)
        for name in reversed(names):
            sizes = self._with(sizes, name, 1)
        for name in self.progress(names, "Sizing together"):
            if not (steps := self._largest(sizes, name, names)):
                raise InputError(*self._out_of_reach(sizes))
            sizes = self._with(sizes, name, steps)
        return sizes

    def _largest(self, sizes: Sizes, name: str, tested: list[str], near: int | None = None) -> int:
        """The search tries only the methodologies that have bound. If another fails its answer, it starts again."""

        def reach(steps: int) -> bool:
            return self._failing(self._with(sizes, name, steps), tested, self._binding) is None

        while steps := largest(reach, self._top(sizes, name), near):
            failing = self._failing(self._with(sizes, name, steps), tested, self.methodologies)
            if failing is None:
                break
            self._binding.insert(0, failing)
        return steps

    def limit(self, sizes: Sizes, name: str) -> tuple[list[str], str]:
        """The methodologies that stop a note from growing, and a sentence that says how."""
        larger = self._larger(sizes, name)
        if larger is None:
            words = f"No methodology binds note {name}: it reaches its target with all that the other notes leave."
            if kept := [one for one in self.backed if one not in self.targets and one != self.junior]:
                words += (
                    f" To go further, make {listed(kept, 'or')} smaller, or let one take up the difference (--junior)."
                )
            return [], words
        trial = self._trial(larger)
        misses: dict[tuple[str, str], str] = {}
        for by, result in self._results.items():
            if not result.reaches(trial, self.targets):
                ratings = rate_by(trial, by).ratings_under(DECIDED_BY_SIZE)
                missed = (note for note, target in self.targets.items() if not reaches(ratings[note], target))
                misses |= {(by, note): ratings[note] for note in missed}
        misses = {key: rating for key, rating in misses.items() if key[1] == name} or misses
        binds = list(dict.fromkeys(methodology for methodology, _ in misses))
        falls = listed(f"{note} would be {rating} by {TITLES[by]}" for (by, note), rating in misses.items())
        who = f"{listed(TITLES[by] for by in binds)} {'binds' if len(binds) == 1 else 'bind'}"
        return binds, f"{who} note {name}: at {larger[name] / self.deal.pool.balance:.2%} of the pool, {falls}."

    def _yielding(self, name: str) -> list[str]:
        """The notes that give way as one grows: the junior note first, then those that are still to be sized."""
        names = list(self.targets)
        later = [other for other in names[names.index(name) + 1 :] if other in self.backed]
        return [*filter(None, [self.junior]), *reversed(later)]

    def _top(self, sizes: Sizes, name: str) -> int:
        """The most steps that a note can have, while each that gives way keeps one."""
        if name not in self.backed:
            return round(1 / STEP)
        yielding = self._yielding(name)
        held = sum(sizes[other] for other in self.backed if other != name and other not in yielding)
        return int((self.total - held) / self.step + 1e-4) - len(yielding)

    def _with(self, sizes: Sizes, name: str, steps: int) -> Sizes:
        sizes = sizes | {name: steps * self.step}
        if name in self.backed:
            for other in self._yielding(name):
                left = self.total - sum(sizes[one] for one in self.backed if one != other)
                sizes[other] = max(left if other == self.junior else min(left, sizes[other]), self.step)
        return {note: round(size, 6) for note, size in sizes.items()}

    def _larger(self, sizes: Sizes, name: str) -> Sizes | None:
        steps = round(sizes[name] / self.step) + 1
        return self._with(sizes, name, steps) if steps <= self._top(sizes, name) else None

    def _reach(self, sizes: Sizes, names: list[str]) -> bool:
        binding_first = dict.fromkeys([*self._binding, *self.methodologies])
        return self._failing(sizes, names, binding_first) is None

    def _failing(self, sizes: Sizes, names: list[str], methodologies: Iterable[str]) -> str | None:
        """The first methodology under which one of the named notes misses its target."""
        trial = self._trial(sizes)
        targets = {name: self.targets[name] for name in names}
        return next((by for by in methodologies if not self._results[by].reaches(trial, targets)), None)

    def _trial(self, sizes: Sizes) -> Deal:
        changes = resizing(self.deal, sizes)
        key = repr(changes)
        if key not in self._trials:
            self._trials[key] = self.deal.change(changes)
        return self._trials[key]

    def _out_of_reach(self, least: Sizes) -> Iterator[str]:
        """Why each target is missed when all the notes that have one are as small as they can be."""
        deal = self.deal.change(resizing(self.deal, least))
        names = list(least)
        results = [rate_by(deal, name) for name in self.methodologies]
        for name, target in self.targets.items():
            start = f"{self.deal.where('notes', names.index(name))} ({name}) cannot reach {target}"
            causes = list(filter(None, (_missed(result, name, target) for result in results)))
            way_out = "Lower the target, or add a reserve or excess spread that protects the note."
            if fixed := [one for one in names[: names.index(name)] if one not in self.targets and least[one] > 0]:
                share = sum(least[one] for one in fixed) / deal.pool.balance
                way_out = f"It ranks behind {listed(fixed)}, {share:.2%} of the pool. Lower the target, or that share."
            if self._top(least, name) < 1:
                yield f"{start}: the other notes leave less than {STEP:.2%} of the pool for it. Make one smaller."
            elif causes:
                yield f"{start} at any size tried. Even at {STEP:.2%} of the pool: {' '.join(causes)} {way_out}"


def _missed(result: Result, note: str, target: str) -> str:
    """Why a note misses its target, in sentences; empty if it does not."""
    rating = result.ratings_under(DECIDED_BY_SIZE)[note]
    if reaches(rating, target):
        return ""
    reasons = [step.reason for step in result.steps(note) if step.rating == rating]
    return " ".join([f"{result.title} rates it {rating}.", *reasons[:1]])


def _capped(results: Results, sizer: _Sizer) -> Iterator[Finding]:
    """A warning for each target that a cap puts out of reach, whatever the note's size."""
    for methodology in sizer.methodologies:
        result = results.methodologies[methodology]
        for name, target in sizer.targets.items():
            note = result.notes.loc[name]
            if not reaches(note["indicated_rating"], target):
                message = f"Note {name} is sized for {target}, but under {result.title} it is capped at {note['cap']}."
                yield Finding("warning", "sizing_capped", f"{message} {note['cap_reason']}")


def _checked(deal: Deal, targets: Mapping[str, str], junior: str | None) -> dict[str, str]:
    """The targets in plain spelling, senior first."""
    problems = Problems()
    names = list(balances(deal))
    checked = {}
    if not targets:
        problems.append("There is no target. Give at least one, such as A=AAA.")
    for name, rating in targets.items():
        if name not in names:
            problems.append(f'A target names "{name}", which is not a note. The notes are {listed(names)}.')
        elif not deal.rated[place := names.index(name)]:
            cause = "is repaid" if deal.terms.notes[place].rated else "has `rated: false`"
            problems.append(
                f"{deal.where('notes', place)} ({name}) {cause}, so it has no rating. Leave out its target."
            )
        try:
            checked[name] = NOTCHES[notch(str(rating))]
            if "below" in str(rating).lower():
                raise ValueError
        except (ValueError, IndexError):
            problems.append(f'The target of {name} is "{rating}", which is not a rating. Use {listed(NOTCHES, "or")}.')
    if junior is not None and (junior not in names or junior in targets):
        free = listed((name for name in names if name not in targets), "or") or "none"
        problems.append(f'"{junior}" cannot take up the difference: that needs a note with no target. Use {free}.')
    problems.raise_any()
    return {name: checked[name] for name in names if name in checked}


def _side_effects(deal: Deal, results: Results, targets: Mapping[str, str]) -> Iterator[Finding]:
    falls = []
    for result, before in zip(
        results.methodologies.values(), rate(deal, detail=False).methodologies.values(), strict=True
    ):
        for name, old in before.notes["indicated_rating"].items():
            if name not in targets and (notches(old, new := result.notes["indicated_rating"][name]) or 0) < 0:
                falls.append(f"{name} from {old} to {new} by {result.title}")
    if falls:
        yield Finding("warning", "sizing_downgrades", f"The new sizes lower other notes' ratings: {'; '.join(falls)}.")


def _remarks(deal: Deal, sized: Deal, sizer: _Sizer) -> Iterator[Finding]:
    before, after = balances(deal), balances(sized)
    moved = {name for name in before if abs(before[name] - after[name]) >= 0.01}
    if sizer.junior in moved:
        yield Finding("note", "sizing_junior", f"The difference is taken up by note {sizer.junior}.")
    elif sizer.junior is None:
        spare = (backing(deal) - sum(after[name] for name in sizer.backed)) / deal.pool.balance
        message = "The most junior note has a target, so no note takes up the difference"
        yield Finding("note", "sizing_junior", f"{message}: {max(spare, 0):.2%} of the pool backs no note.")
    if slivers := [name for name in list(sizer.targets)[1:] if after[name] < _SLIVER * deal.pool.balance]:
        message = (
            f"The senior notes are sized first, which leaves very little for {listed(slivers)}. To leave more, "
            "set a smaller senior note in the deal file and leave out its target."
        )
        yield Finding("note", "sizing_sliver", message)
    for reserve in deal.terms.reserves:
        if isinstance(reserve.target, ShareOfNotes) and moved & set(reserve.target.of):
            message = f"The target of reserve {reserve.name} follows the new sizes. Its opening balance is as it was."
            yield Finding("note", "sizing_reserve", message)
    if scheduled := [note.name for note in deal.terms.notes if note.schedule and note.name in moved]:
        message = f"The redemption schedule of {listed(scheduled)} is as it was. Check it against the new size."
        yield Finding("warning", "sizing_schedule", message)
