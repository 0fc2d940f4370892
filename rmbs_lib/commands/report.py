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

if TYPE_CHECKING:
    from rmbs_lib.batch.index import Entry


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
) -> None:
    """Run the notebooks on each deal, and write its report."""
    # jsonschema can do without this package, which spends two seconds on a grammar that notebooks never use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    from rmbs_lib.batch.index import Status
    from rmbs_lib.batch.inputs import find_deals
    from rmbs_lib.batch.run import run_batch
    from rmbs_lib.report.chapters import read_chapters

    chapters = read_chapters(notebooks or NOTEBOOKS, ["assumptions"] if assumptions else [])
    files, done = find_deals(path.expanduser() for path in deals), count(1)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # a job scheduler's stop is as orderly as Ctrl-C
    print(f"Reporting on {len(files)} deal{'s' * (len(files) != 1)}.", flush=True)
    try:
        entries = run_batch(
            files,
            out.expanduser(),
            chapters,
            jobs=jobs,
            scheduler=scheduler,
            loan_level=loan_level,
            force=force,
            progress=lambda entry: _show(entry, f"[{next(done)}/{len(files)}]"),
        )
    except OSError as error:
        sys.exit(f"{out}: cannot be written to: {error.strerror or error}.")
    statuses = Counter(entry.status for entry in entries)
    print(f"{', '.join(f'{number} {status}' for status, number in statuses.items())}. See {out / 'index.html'}")
    raise typer.Exit(2 if statuses[Status.BAD_INPUT] else 0 if all(entry.folder for entry in entries) else 1)


def _show(entry: "Entry", place: str) -> None:
    if entry.folder:
        print(f"{place} {entry.name}: {entry.status}, {entry.folder / 'report.html'}", flush=True)
    else:
        print(f"{place} {entry.deal}: {entry.status}\n{textwrap.indent(entry.cause, '  ')}", file=sys.stderr)
