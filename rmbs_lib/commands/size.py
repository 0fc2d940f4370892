"""`rmbs size`."""

import sys
from json import dumps
from pathlib import Path
from typing import Annotated

import typer

from rmbs_lib.errors import Problems

from .options import Settings, by_note, changed_deal


def size(
    deal: Annotated[Path, typer.Argument(help="The deal file.")],
    target: Annotated[list[str], typer.Option(metavar="NOTE=RATING", help="Such as A=AAA. Give one for each note.")],
    methodology: Annotated[
        str | None, typer.Option(metavar="NAME", help="scope, dbrs or creditreform. Default: all that the deal names.")
    ] = None,
    junior: Annotated[
        str | None,
        typer.Option(metavar="NOTE", help="Takes up the difference. Default: the most junior that the pool backs."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="NEW_DEAL", help="Write the deal file with the new sizes.")
    ] = None,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")] = False,
    settings: Settings = None,
) -> None:
    """Find the largest notes that reach target ratings."""
    from rmbs_lib.analysis.saving import check_writable, save_deal
    from rmbs_lib.analysis.sizing import size_notes
    from rmbs_lib.deal.changes import describe
    from rmbs_lib.report.progress import track

    problems = Problems()
    with problems.gather():
        targets = by_note("--target", target, "A=AAA")
    with problems.gather():
        loaded = changed_deal(deal, settings)
        if out:
            check_writable(loaded, out.expanduser())
    problems.raise_any()
    sizing = size_notes(loaded, targets, methodology, junior, progress=track)
    if json:
        print(dumps(sizing.to_dict() | {"changes": dict(loaded.changes)}, indent=2))
    else:
        print(f"{describe(loaded.changes)}\n\n{sizing}".lstrip("\n"))
    if out:
        save_deal(sizing.deal, out)
        print(f"\nWrote {out}.", file=sys.stderr if json else sys.stdout)
