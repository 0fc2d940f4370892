"""The two ways to tell a user about their input: an error stops the run, a finding travels with the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, Literal


class InputError(ValueError):
    """Input that the user must correct. Each of `problems` names a place, a cause and the way out."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows these lines in place of a traceback."""
        return self.problems


class Problems(list[str]):
    """Gathers faults, so that the user gets them all at once."""

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the problems of an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def raise_any(self) -> None:
        """Raise one InputError with all the problems, if there are any."""
        if self:
            raise InputError(*self)


@dataclass(frozen=True)
class Finding:
    """Something that a reader of the result should know. A warning may change how far they trust it."""

    severity: Literal["warning", "note"]
    code: str  # stable, for programs: "filled", "loss_without_defaults"
    message: str  # whole sentences, with no loan or borrower id
    field: str | None = None
    count: int | None = None  # loans affected
    share: float | None = None  # of the pool's balance
    rows: tuple[int, ...] = ()  # the first rows affected, as a spreadsheet numbers them

    @property
    def labelled(self) -> str:
        """The message after its severity: "Warning: ..."."""
        return f"{self.severity.capitalize()}: {self.message}"

    def to_dict(self) -> dict[str, Any]:
        """The finding as results.json holds it, without its empty fields."""
        return {key: value for key, value in asdict(self).items() if value not in (None, ())}
