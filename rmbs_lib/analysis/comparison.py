"""Two versions of a deal side by side: what changed, how the ratings moved, and which change moved them."""

import os
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from rmbs_lib.deal.load import Deal, load_deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.notches import indicated
from rmbs_lib.results import DISCLAIMER, Results, plain, rate
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .attribution import steps_between
from .differences import GROUPS, OTHER, POOL, between_deals, between_results
from .results_file import read_results
from .trials import notches, with_cap

Version = Deal | Results | str | os.PathLike[str]

PARTS = tuple(group.capitalize() for group in GROUPS)  # the split's headers

_MOVES = [
    "methodology",
    "note",
    "old",
    "new",
    "notches",
    "old_cap",
    "new_cap",
    "old_expected_loss",
    "new_expected_loss",
]
_SPLIT = ["methodology", "note", "group", "rating", "notches", "expected_loss"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen, Shown):
    """Two versions of a deal: what changed, how each rating moved, and which group of changes moved it.

    Ratings are the indicated ones, and notches are positive for an upgrade. Expected losses are Scope's alone.

    `changes` has group (pool, assumptions, structure or other), key, old and new. `moves` is by methodology and note.
    `split` is by methodology, note and group, in the order swapped: the rating after that step, and the step's change
    in notches and expected loss. A note's steps add up to its move. It is empty unless both versions are deals.
    """

    names: tuple[str, str]
    changes: pd.DataFrame
    moves: pd.DataFrame
    split: pd.DataFrame
    findings: tuple[Finding, ...]
    caveat: str

    def to_dict(self) -> dict[str, Any]:
        """What `rmbs compare --json` prints: the changes, each note's move with its split, and the findings."""
        moves: dict[str, dict[str, Any]] = {}
        for (methodology, note), move in self.moves.to_dict("index").items():
            moves.setdefault(methodology, {})[note] = move
        for (methodology, note, group), step in self.split.to_dict("index").items():
            moves[methodology][note].setdefault("split", {})[group] = step
        found = {"format": 1, "old": self.names[0], "new": self.names[1], "caveat": self.caveat}
        findings = [finding.to_dict() for finding in self.findings]
        return plain(found | {"changes": self.changes.to_dict("records"), "moves": moves, "findings": findings})

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = [f"From {self.names[0]} to {self.names[1]}"]
        changes = self.change_table()
        blocks.append(changes if len(changes) else "Nothing has changed.")
        if len(ratings := self.rating_table()):
            figures = ratings.filter(["Notches", *PARTS]).map(_signed, form=".0f")
            blocks += ["Ratings. A positive number of notches is an upgrade.", ratings.assign(**figures)]
        if len(losses := self.loss_table()):
            levels = losses[["Old", "New"]].map("{:.4%}".format)
            figures = losses.filter(["Change", *PARTS]).map(_signed, form=".4%")
            blocks += ["Scope's expected losses", losses.assign(**levels, **figures)]
        return [*blocks, *(one.labelled for one in self.findings), self.caveat]

    def change_table(self) -> pd.DataFrame:
        """`changes` in words. results.json holds rates as fractions, which are shown as percentages."""
        is_a_rate = self.changes["key"].str.contains(r"(?:_rate|_loss|correlation)$").astype(bool)
        shown = self.changes.map(_written)
        for side in ("old", "new"):
            rates = self.changes[side][is_a_rate & self.changes[side].map(lambda value: isinstance(value, float))]
            shown.loc[rates.index, side] = [f"{100 * value:.5g}%" for value in rates]
        return shown.rename(columns=str.capitalize)

    def rating_table(self) -> pd.DataFrame:
        """A row for each note that either version rates: its ratings with any cap, its move and the split."""
        rows = []
        for (methodology, note), move in self.moves.dropna(subset=["old", "new"], how="all").iterrows():
            row = {"Methodology": TITLES[methodology], "Note": note}
            row |= {side.capitalize(): with_cap(move[side], move[f"{side}_cap"]) for side in ("old", "new")}
            rows.append(row | {"Notches": move["notches"]} | self._parts(methodology, note, "notches"))
        return pd.DataFrame(rows)

    def loss_table(self) -> pd.DataFrame:
        """A row for each note that Scope rates in both versions: its expected losses, their change and the split."""
        rows = []
        for (methodology, note), (old, new) in (
            self.moves[["old_expected_loss", "new_expected_loss"]].dropna().iterrows()
        ):
            row = {"Note": note, "Old": old, "New": new, "Change": new - old}
            rows.append(row | self._parts(methodology, note, "expected_loss"))
        return pd.DataFrame(rows)

    def _parts(self, methodology: str, note: str, measure: str) -> dict[str, float]:
        steps = zip(PARTS, ((methodology, note, group) for group in GROUPS), strict=True)
        return {part: self.split[measure][step] for part, step in steps if step in self.split.index}


def compare(old: Version, new: Version) -> Comparison:
    """Compare two deals or results, or the files of either. Two deals also give the split of each move."""
    problems = Problems()
    sides = []
    for version in (old, new):
        with problems.gather():
            sides.append(_side(version))
    problems.raise_any()
    (old_deal, before), (new_deal, after) = sides
    changes = between_results(before, after)
    moves = _moves(before, after)
    findings = []
    split = []
    if old_deal and new_deal:
        written_changes = between_deals(old_deal, new_deal)
        changes = written_changes + [one for one in changes if one.key.startswith("pool.")]
        changed = [group for group in GROUPS if any(one.group == group for one in written_changes)] or [POOL]
        in_both = [name for name in TITLES if name in before and name in after]
        for name in in_both:
            try:
                order, between = steps_between(old_deal, new_deal, changed, name)
            except InputError as error:
                message = f"{TITLES[name]}'s moves are not split, since no mix of the two deals can be rated. {error}"
                findings.append(Finding("warning", "not_split", message))
                continue
            split += _split(name, before, after, order, between)
            if list(order) != changed:
                message = (
                    f"{TITLES[name]}'s steps are in the order {listed(order)}, since the usual one cannot be rated."
                )
                findings.append(Finding("note", "split_order", message))
    else:
        findings.append(Finding("note", "not_split", "Give two deal files to see each key, and what moved each note."))
    findings += _what_one_lacks(before, after)
    changes.sort(key=lambda change: [*GROUPS, OTHER].index(change.group))
    return Comparison(
        names=(_name(before), _name(after)),
        changes=pd.DataFrame(changes, columns=["group", "key", "old", "new"], dtype=object),
        moves=pd.DataFrame(moves, columns=_MOVES).astype({"notches": "Int64"}).set_index(_MOVES[:2]),
        split=pd.DataFrame(split, columns=_SPLIT).astype({"notches": "Int64"}).set_index(_SPLIT[:3]),
        findings=tuple(findings),
        caveat=max(before["caveat"], after["caveat"], DISCLAIMER, key=len),
    )


def _written(value: Any, longest: int = 60) -> str:
    """A changed value, for a table's cell."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.6g}"
    text = "–" if value is None else " ".join(str(value).split())
    return text if len(text) <= longest else text[: longest - 1] + "…"


def _signed(value: Any, form: str) -> str:
    if pd.isna(value):
        return "–"
    text = format(value, f"+{form}")
    return text if text.strip("+-0.%") else text[1:]


def _name(results: dict[str, Any]) -> str:
    return f"{results['deal']['name']} ({results['deal']['cut_off_date']})"


def _notes(results: dict[str, Any], methodology: str) -> dict[str, dict[str, Any]]:
    return (results.get(methodology) or {}).get("notes", {})


def _moves(before: dict[str, Any], after: dict[str, Any]) -> list[tuple[Any, ...]]:
    rows = []
    for name in TITLES:
        olds, news = _notes(before, name), _notes(after, name)
        for note in dict.fromkeys([*olds, *news]):
            old, new = olds.get(note, {}), news.get(note, {})
            ratings = indicated(old), indicated(new)
            figures = (side.get(key) for key in ("cap", "expected_loss") for side in (old, new))
            rows.append((name, note, *ratings, notches(*ratings), *figures))
    return rows


def _split(
    name: str, before: dict[str, Any], after: dict[str, Any], order: tuple[str, ...], between: list[Any]
) -> list[tuple[Any, ...]]:
    """The steps run from the old result to the new one, so they add up to the move whatever lies between."""
    stages = [_notes(before, name), *(plain(result.notes.to_dict("index")) for result in between), _notes(after, name)]
    unchanged = [group for group in GROUPS if group not in order]
    stages = stages[: len(order)] + stages[-1:] * (len(unchanged) + 1)  # an unchanged group moves nothing
    rows = []
    in_all = [note for note in stages[0] if all(note in stage for stage in stages)]
    for note in in_all:
        for group, (old, new) in zip([*order, *unchanged], pairwise(stage[note] for stage in stages), strict=True):
            loss = new["expected_loss"] - old["expected_loss"] if "expected_loss" in new else None
            rows.append((name, note, group, indicated(new), notches(indicated(old), indicated(new)), loss))
    return rows


def _what_one_lacks(before: dict[str, Any], after: dict[str, Any]) -> list[Finding]:
    findings = []
    for side, one, other in (("old", before, after), ("new", after, before)):
        own = [f"note {note}" for note in one["notes"] if note not in other["notes"]]
        own += [TITLES[name] for name in TITLES if one.get(name) and not other.get(name)]
        if own:
            findings.append(Finding("note", "in_one_only", f"Only the {side} version has {listed(own)}."))
    if before["version"] != after["version"]:
        message = f"They were rated by rmbs {before['version']} and {after['version']}, which may itself move a rating."
        findings.append(Finding("warning", "versions_differ", message))
    return findings


def _side(version: Version) -> tuple[Deal | None, dict[str, Any]]:
    """The deal, if there is one, and the content of its results.json."""
    if isinstance(version, str | os.PathLike):
        if (found := read_results(Path(version).expanduser())) is not None:
            return None, found
        version = load_deal(version)
    results = rate(version) if isinstance(version, Deal) else version
    return results.deal, results.to_dict()
