"""What several commands share: `--set KEY=VALUE`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
