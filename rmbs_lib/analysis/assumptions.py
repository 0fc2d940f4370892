"""Which of our assumed parameters matter: each is moved to both ends of its plausible range, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from rmbs_lib.cores import side_by_side
from rmbs_lib.deal.load import PARAMETER_SETS, Deal
from rmbs_lib.errors import InputError
from rmbs_lib.files.editing import inline
from rmbs_lib.frozen import Frozen
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.results import Results, rate
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .trials import Progress, chosen, notches, rate_by, unwatched

SCALE = "scale"
SCALES = {"half its default intensity": "stand-in-halved.csv", "twice its default intensity": "stand-in-doubled.csv"}

_TRIAL_COLUMNS = ["key", "end", "methodology", "note", "before", "after", "notches"]


@dataclass(frozen=True, eq=False, repr=False)
class Assumptions(Frozen, Shown):
    """`parameters` has a row for each assumed parameter that the ratings read, those that move them most first.

    It is indexed by the key that overrides the parameter, with its name, meaning, value and range, the most that any
    note rises (`up`) and falls (`down`) in notches, and whether it `moves` an indicated rating.

    `trials` has a row for each key, end of the range, methodology and rated note, with the rating before and after.
    """

    parameters: pd.DataFrame
    trials: pd.DataFrame
    untested: dict[str, str]  # by key, the reason
    caveat: str

    @property
    def moves(self) -> pd.DataFrame:
        """The trials in which an indicated rating changed."""
        return self.trials[self.trials["before"] != self.trials["after"]]

    def _blocks(self) -> list[Block]:
        moving = self.parameters["moves"]
        moves = self.moves
        blocks: list[Block] = [f"{moving.sum()} of {len(moving)} assumptions move a rating."]
        if len(moves):
            shown = moves.assign(methodology=moves["methodology"].map(TITLES)).drop(columns="notches")
            blocks.append(shown.set_axis(["Assumption", "Set to", "Methodology", "Note", "From", "To"], axis=1))
        return [*blocks, *(f"{key}: {reason}" for key, reason in self.untested.items()), self.caveat]


@dataclass(frozen=True)
class _Assumption:
    key: str
    parameter: Parameter
    users: list[str]  # the methodologies that read it
    ends: dict[str, dict[str, Any]]  # the changes that move it to each end, by a label


def which_assumptions_matter(deal: Deal, progress: Progress = unwatched) -> Assumptions:
    """Rate the deal at each end of the range of every assumed parameter that its ratings use, and of the scale."""
    chosen(deal)
    results = rate(deal, detail=False)
    base = results.methodologies
    assumptions = [*_scale(deal, base), *_parameters(deal, base), *_of_the_pool(deal, base)]
    rows = []
    untested = {}
    with side_by_side([partial(_tried, results, assumption) for assumption in assumptions]) as answers:
        for assumption, answer in progress(list(zip(assumptions, answers, strict=True)), "Moving each assumption"):
            moves, why_untested = answer()
            rows += moves
            if why_untested:
                untested[assumption.key] = why_untested
    trials = pd.DataFrame(rows, columns=_TRIAL_COLUMNS)
    return Assumptions(_ranked(assumptions, trials), trials, untested, results.caveat)


def _tried(results: Results, assumption: _Assumption) -> tuple[list[tuple[Any, ...]], str]:
    """An assumption's rows of `trials`, and why it is not fully tested, if it is not."""
    deal = results.deal
    if assumption.parameter.range is None:
        return [], "Its parameter file gives it no `range`."
    if assumption.key.startswith("pool.") and deal.terms.pool is None:
        return [], "Give `tape.expect.borrowers`, which replaces it."
    rows = []
    why_untested = ""
    for (end, changes), name in product(assumption.ends.items(), assumption.users):
        try:
            after = rate_by(deal.change(changes), name).notes["indicated_rating"]
        except InputError as error:
            why_untested = f"At {end}, {TITLES[name]} cannot rate the deal. {error}"
            continue
        before = results.methodologies[name].notes["indicated_rating"]
        for note in deal.rated_notes:
            move = notches(before[note], after[note]) or 0
            rows.append((assumption.key, end, name, note, before[note], after[note], move))
    return rows, why_untested


def _parameters(deal: Deal, base: dict[str, Any]) -> Iterator[_Assumption]:
    for kind in PARAMETER_SETS:
        if kind.folder in TITLES and kind.folder not in base:
            continue
        for name, parameter in deal.parameters(kind).records.items():
            candidates = [kind.folder] if kind.folder in TITLES else list(base)
            users = [methodology for methodology in candidates if parameter in base[methodology].parameters]
            if users and parameter.status == "assumed":
                yield _overridden(f"{kind.folder}.overrides.{name}", parameter, users)


def _of_the_pool(deal: Deal, base: dict[str, Any]) -> Iterator[_Assumption]:
    """With no tape, every methodology rests on what the representative lines assume."""
    for parameter in deal.pool.parameters:
        if parameter.status == "assumed":
            yield _overridden(f"pool.overrides.{parameter.name}", parameter, list(base))


def _overridden(key: str, parameter: Parameter, users: list[str]) -> _Assumption:
    ends = {inline(end): {key: end} for end in parameter.range or () if end != parameter.value}
    return _Assumption(key, parameter, users, ends)


def _scale(deal: Deal, base: dict[str, Any]) -> Iterator[_Assumption]:
    """The stand-in is moved wherever it is used, which includes a model of interest rates."""
    sections = [name for name, result in base.items() if result.scale.stand_in]
    stresses = deal.terms.rate_stresses
    modelled = stresses is not None and stresses.history is not None and stresses.scale is None
    if sections or modelled:
        keys = [f"{section}.scale" for section in sections]
        if modelled:
            keys.append("rate_stresses.scale")
        ends = {label: dict.fromkeys(keys, PARAMETERS / "scales" / file) for label, file in SCALES.items()}
        meaning = f"The rating scale of {listed(TITLES[name] for name in sections) or 'the interest rate model'}"
        parameter = Parameter(SCALE, "the stand-in", "", "assumed", meaning, (min(SCALES), max(SCALES)))
        yield _Assumption(SCALE, parameter, list(base) if modelled else sections, ends)


def _ranked(assumptions: list[_Assumption], trials: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for one in assumptions:
        own = trials[trials["key"] == one.key]
        parameter = one.parameter
        moved = own["notches"].to_numpy(int)
        reach = moved.max(initial=0), -moved.min(initial=0), bool((own["before"] != own["after"]).any())
        rows[one.key] = parameter.name, parameter.meaning, parameter.value, parameter.range, *reach
    columns = ["name", "meaning", "value", "range", "up", "down", "moves"]
    table = pd.DataFrame(rows.values(), pd.Index(list(rows), name="key"), columns).astype({"moves": bool})
    return table.loc[sorted(rows, key=lambda key: (-table["up"][key] - table["down"][key], not table["moves"][key]))]
