"""What several commands share: `--set KEY=VALUE`, and flags that give a value for a note."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmbs_lib.errors import Problems

if TYPE_CHECKING:
    from rmbs_lib.deal.load import Deal

Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change the deal for this run: notes.A.balance=85%. Repeatable."),
]


def changed_deal(path: Path, settings: list[str] | None) -> "Deal":
    """The deal in a file, with the changes that `--set` asks for."""
    from rmbs_lib.deal.changes import read_settings
    from rmbs_lib.deal.load import load_deal

    changes = read_settings(settings or [])
    deal = load_deal(path)
    return deal.change(changes) if changes else deal


def by_note(flag: str, pairs: list[str], example: str) -> dict[str, str]:
    """The values of a flag that is given as NOTE=VALUE. A note's name may hold the sign too."""
    problems = Problems()
    values: dict[str, str] = {}
    for pair in pairs:
        note, _, value = (part.strip() for part in pair.rpartition("="))
        if not note or not value:
            problems.append(f'{flag} is "{pair}". Write a note and its value, as in {flag} {example}.')
        elif note in values:
            problems.append(f"{flag} names {note} twice. Keep one.")
        values[note] = value
    problems.raise_any()
    return values
