"""From the rating that a model implies to the indicated one, which is held to the lowest of its caps."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from rmbs_lib.deal.load import Deal
from rmbs_lib.notches import notch
from rmbs_lib.schema.waterfall import ranked


class Kind(StrEnum):
    """What a cap is for, as readers see it."""

    ANALYST = "Analyst's cap"
    GOVERNANCE = "Governance"
    LIQUIDITY = "Liquidity"
    DEFAULT_PROBABILITY = "Default probability"
    STABILITY = "Stability"
    RANK = "Rank"


DECIDED_BY_SIZE = (Kind.DEFAULT_PROBABILITY, Kind.STABILITY, Kind.RANK)  # a smaller note may be free of these


@dataclass(frozen=True)
class Cap:
    """The best rating that one note may have, for one reason."""

    note: str
    notch: int  # 0 for AAA, and more for worse
    kind: Kind
    reason: str  # whole sentences


def analyst_caps(deal: Deal, methodology: str) -> Iterator[Cap]:
    """The deal file's `caps` that apply under a methodology, note by note."""
    for cap in deal.terms.caps:
        if not cap.methodologies or methodology in cap.methodologies:
            reason = cap.reason if cap.reason.endswith((".", "!", "?")) else f"{cap.reason}."
            for note in cap.notes or [note.name for note in deal.terms.notes]:
                yield Cap(note, notch(cap.rating), Kind.ANALYST, reason)


def seniors(deal: Deal) -> dict[str, list[str]]:
    """For each note, those that outrank it. The notes come in the order of their interest, so seniors come first.

    A note outranks another if its first interest step comes earlier, and so does its last redemption from principal.
    One that principal does not redeem ranks by interest alone. Post-enforcement steps play no part.
    """
    waterfall = deal.terms.waterfall
    interest: dict[str, int] = {}
    for rank, step in ranked(waterfall.combined or (*waterfall.revenue, *waterfall.principal)):
        for name in step.interest:
            interest.setdefault(name, rank)
    redemption = {
        name: rank for rank, step in ranked(waterfall.combined or waterfall.principal) for name in step.redeem
    }

    def outranks(senior: str, junior: str) -> bool:
        if junior in interest and interest[senior] >= interest[junior]:
            return False
        return senior not in redemption or junior not in redemption or redemption[senior] < redemption[junior]

    names = dict.fromkeys([*interest, *(note.name for note in deal.terms.notes)])
    return {name: [senior for senior in interest if outranks(senior, name)] for name in names}


def binding_caps(
    deal: Deal, ratings: Mapping[str, str], caps: Iterable[Cap], spelling: Sequence[str]
) -> dict[str, list[Cap]]:
    """For each rated note, the caps that lie under its rating, the rank cap among them. The lowest comes last.

    `ratings` are the model's, for rated notes only. `spelling` is the methodology's name for each notch, best first.
    """
    caps = list(caps)
    lowest = len(spelling) - 1
    binding: dict[str, list[Cap]] = {}
    indicated: dict[str, int] = {}
    for note, above in seniors(deal).items():
        if note not in ratings:
            continue
        own = [cap for cap in caps if cap.note == note]
        if rated_above := [senior for senior in above if senior in indicated]:
            weakest = max(reversed(rated_above), key=lambda senior: indicated[senior])
            reason = f"It ranks behind {weakest}, which is {spelling[indicated[weakest]]}."
            if indicated[weakest] > max((cap.notch for cap in own), default=0):  # or else it would add nothing
                own.append(Cap(note, indicated[weakest], Kind.RANK, reason))
        model = notch(ratings[note])
        within_scale = (Cap(note, min(cap.notch, lowest), cap.kind, cap.reason) for cap in own)
        binding[note] = sorted((cap for cap in within_scale if cap.notch > model), key=lambda cap: cap.notch)
        indicated[note] = binding[note][-1].notch if binding[note] else model
    return binding
