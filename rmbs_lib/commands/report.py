"""`rmbs report`."""

import signal
import sys
import textwrap
import threading
from collections import Counter
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmbs_lib.resources import NOTEBOOKS

from .options import Settings

if TYPE_CHECKING:
    from rmbs_lib.batch.ledger import Entry


def report(
    deals: Annotated[list[Path], typer.Argument(metavar="DEAL...", help="Deal files, or folders that hold them.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a folder for each deal.")] = Path("reports"),
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Reports at a time. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    assumptions: Annotated[bool, typer.Option("--assumptions", help="Add which assumptions move a rating.")] = False,
    loan_level: Annotated[bool, typer.Option("--loan-level", help="Put each loan's figures in audit.xlsx.")] = False,
    notebooks: Annotated[Path | None, typer.Option(metavar="DIR", help="Use your own copy of the notebooks.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Also make the reports that are up to date.")] = False,
    settings: Settings = None,
) -> None:
    """Run the notebooks on each deal, and write its report."""
    # jsonschema can do without this package, which spends two seconds on a grammar that notebooks never use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from rmbs_lib.batch.inputs import find_deals
    from rmbs_lib.batch.ledger import Status
    from rmbs_lib.batch.run import run_batch
    from rmbs_lib.deal.changes import describe, read_settings
    from rmbs_lib.files.writing import WriteError
    from rmbs_lib.report.chapters import read_chapters

    changes = read_settings(settings or [])
    chapters = read_chapters((notebooks or NOTEBOOKS).expanduser(), ["assumptions"] if assumptions else [])
    files = find_deals(path.expanduser() for path in deals)
    done = count(1)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # a job scheduler's stop is as orderly as Ctrl-C
    noun = "deal" if len(files) == 1 else "deals"
    print(f"Reporting on {len(files)} {noun}. {describe(changes.items())}".rstrip(), flush=True)
    try:
        entries = run_batch(
            files,
            out.expanduser(),
            chapters,
            changes=changes,
            jobs=jobs,
            scheduler=scheduler,
            loan_level=loan_level,
            force=force,
            progress=lambda entry: _show(entry, f"[{next(done)}/{len(files)}]"),
        )
    except WriteError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"{out}: cannot be written to: {error.strerror or error}.")
    statuses = Counter(entry.status for entry in entries)
    print(f"{', '.join(f'{number} {status}' for status, number in statuses.items())}. See {out / 'index.html'}")
    if statuses[Status.BAD_INPUT]:
        raise typer.Exit(2)
    raise typer.Exit(0 if all(entry.folder for entry in entries) else 1)


def _show(entry: "Entry", place: str) -> None:
    from rmbs_lib.report.progress import print_above

    if entry.folder:
        print_above(f"{place} {entry.name}: {entry.status}, {entry.folder / 'report.html'}")
    else:
        print_above(f"{place} {entry.deal}: {entry.status}\n{textwrap.indent(entry.cause, '  ')}", error=True)
    for file in entry.kept:
        print_above(f"  A file of the previous report had been edited. It is kept as {file}.")
