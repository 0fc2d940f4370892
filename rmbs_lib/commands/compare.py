"""`rmbs compare`."""

from json import dumps
from pathlib import Path
from typing import Annotated

import typer


def compare(
    old: Annotated[Path, typer.Argument(help="The earlier deal file or results.json.")],
    new: Annotated[Path, typer.Argument(help="The later one.")],
    json: Annotated[bool, typer.Option("--json", help="Print the comparison as JSON, and nothing else.")] = False,
) -> None:
    """Show what changed between two versions of a deal, and what that did to the ratings."""
    from rmbs_lib.analysis import comparison

    found = comparison.compare(old, new)
    print(dumps(found.to_dict(), indent=2) if json else found)
