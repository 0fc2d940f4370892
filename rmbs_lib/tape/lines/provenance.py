"""What is known, and what is assumed, about the loans behind representative lines."""

from dataclasses import dataclass, field

from rmbs_lib.schema.parameters import Parameter

# The keys of `pool` that fill a column of another name.
_KEYS = {"age_months": "seasoning_years", "remaining_months": "remaining_years", "region_code": "region"}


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

    def shows(self, columns: list[str], means_are_enough: bool) -> bool:
        """Whether what the lines hold in some columns of the pool was given, and not assumed or left blank."""
        if not self.figures:
            return "balance" not in columns  # a user's own lines say nothing of single loans' sizes
        figures = [self.figures.get(_KEYS.get(column, column)) for column in columns]
        return len(figures) == 1 and all(figure and (figure.labels or means_are_enough) for figure in figures)
