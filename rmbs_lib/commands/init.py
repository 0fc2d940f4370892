"""`rmbs init`."""

from pathlib import Path
from typing import Annotated

import typer

from rmbs_lib.errors import InputError
from rmbs_lib.files.writing import write_files
from rmbs_lib.resources import EXAMPLES, NOTEBOOKS
from rmbs_lib.wording import listed

_DEALS = Path("parameters", "deals")  # where the notebooks look for the examples


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make, or to add to.")]) -> None:
    """Make a working folder: the notebooks, and made-up example deals to edit."""
    folder = folder.expanduser()
    copies = {folder / "notebooks" / path.name: path for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
    for path in sorted(EXAMPLES.rglob("*")):
        if path.is_file() and not any(part.startswith(".") for part in path.relative_to(EXAMPLES).parts):
            copies[folder / _DEALS / path.relative_to(EXAMPLES)] = path
    try:
        if present := [target.relative_to(folder) for target in copies if target.exists()]:
            names = listed([*present[:2], f"{len(present) - 2} more"] if len(present) > 3 else present)
            raise InputError(f"{folder}: already holds {names}. Nothing was overwritten. Give a new folder.")
        write_files({target: path.read_bytes() for target, path in copies.items()})
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to ({error.strerror}). Give another folder.") from None
    print(
        f"Copied the notebooks and the made-up example deals to {folder}. From that folder:\n\n"
        f"  rmbs report {_DEALS / 'uk-prime' / 'deal.yaml'}\n"
        "  jupyter lab notebooks"
    )
