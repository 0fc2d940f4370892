"""`rmbs rate`."""

import sys
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Annotated

import typer

from rmbs_lib.errors import InputError

from .options import Settings, changed_deal


def rate(
    deal: Annotated[Path, typer.Argument(help="The deal file.")],
    json: Annotated[bool, typer.Option("--json", help="Print the content of results.json, and nothing else.")] = False,
    settings: Settings = None,
) -> None:
    """Rate a deal, with no notebook."""
    import rmbs_lib.results

    # Arrow parses the tape without Python's lock, which leaves time for the slowest import that is still to come.
    importing = Thread(target=import_module, args=["scipy.special"])
    importing.start()
    loaded = changed_deal(deal, settings)
    importing.join()
    if not loaded.terms.methodologies and not json:
        raise InputError(f"{deal.name}: names no methodology. Add a scope, dbrs or creditreform section.")
    results = rmbs_lib.results.rate_on_all_cores(loaded, for_json=json)
    if json:
        sys.stdout.buffer.write(results.to_json().encode())
        return
    print(results)
    for result in results.methodologies.values():
        print(f"\n{result!r}")
    notes = [f"Note: {finding.message}" for finding in results.findings if finding.severity != "warning"]
    if notes:
        print("", *notes, sep="\n")
