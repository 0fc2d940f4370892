"""The parts into which a deal's `scope` section divides its pool, and the keys that apply to each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.document import Keys
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.scope import ScopeSection
from rmbs_lib.tape.select import select


@dataclass(frozen=True, eq=False)
class Part(Frozen):
    """The loans of a segment, and the keys that apply to them."""

    name: str
    chosen: np.ndarray
    section: ScopeSection
    number: int | None = None  # among the section's segments

    def keys(self, key: str) -> Keys:
        """Where the deal file sets a key for these loans: in their segment, or else in the section."""
        if self.number is not None and getattr(self.section.segments[self.number], key) is not None:
            return "scope", "segments", self.number, key
        return "scope", key

    def setting(self, key: str) -> Any:
        """A key's value for these loans: their segment's, or else the section's."""
        own = None if self.number is None else getattr(self.section.segments[self.number], key)
        return getattr(self.section, key) if own is None else own

    @property
    def dampening(self) -> float:
        """The share of the recovery haircut that these loans' guarantees take away."""
        guarantee = self.setting("guarantee")
        return guarantee.dampening if guarantee else 0.0


def scope_section(deal: Deal) -> ScopeSection:
    """The deal's `scope` section, or an error that asks for one."""
    if deal.terms.scope is None:
        raise InputError(f"{deal.where('scope')} is missing. Add it, with base_default_rate and base_recovery_rate.")
    return deal.terms.scope


def pool_parts(deal: Deal) -> list[Part]:
    """A part for each segment. A loan belongs to the first that it meets, and those that meet none form the last."""
    section = scope_section(deal)
    left = np.ones(len(deal.pool.loans), dtype=bool)
    parts = []
    problems = Problems()
    for number, segment in enumerate(section.segments):
        location = deal.where("scope", "segments", number, "where")
        with problems.gather():
            chosen = select(deal.pool.loans, segment.where, location) & left
            if not chosen.any():
                raise InputError(f"{location} picks no loan that an earlier segment has left. Correct or remove it.")
            parts.append(Part(segment.name, chosen, section, number))
            left = left & ~chosen
    problems.raise_any()
    if not left.any():
        return parts
    if section.base_default_rate is None or section.base_recovery_rate is None:
        raise InputError(
            f"{deal.where('scope', 'segments')} leaves out {deal.pool.share(left):.1%} of the pool. "
            "Add a segment for it, or give the scope section its own base_default_rate and base_recovery_rate."
        )
    name = "Other loans" if parts else "Whole pool"
    if any(part.name == name for part in parts):
        name += " (no segment)"
    return [*parts, Part(name, left, section)]
