"""What is known, and what is assumed, about the loans behind representative lines."""

from dataclasses import dataclass, field

from rmbs_lib.schema.parameters import Parameter


@dataclass(frozen=True)
class Figure:
    """What is given about one field: a mean, rows of shares, or both."""

    label: str  # the field, in words
    mean: float | None = None  # as stated, by balance
    source: str = ""  # of the rows: the deal file, or a table by its title
    labels: tuple[str, ...] = ()  # as written
    shares: tuple[float, ...] = ()  # of the pool's balance; they add up to 1
    values: tuple[float | str | None, ...] = ()  # each band's middle or each label's code; None if it has none


@dataclass(frozen=True)
class Lines:
    """Marks a pool whose rows each stand for many loans. A count is None unless the deal file gives it."""

    loans: int | None
    borrowers: int | None
    figures: dict[str, Figure] = field(default_factory=dict)  # by key of `pool`; empty for a user's own lines
    assumptions: dict[str, str] = field(default_factory=dict)  # a sentence for each thing that had to be assumed
    parameters: tuple[Parameter, ...] = ()  # those behind the assumptions
