"""Reads a results.json back, for a comparison."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from rmbs_lib.errors import InputError
from rmbs_lib.files.text import decode
from rmbs_lib.notches import Rating
from rmbs_lib.schema.fields import Format
from rmbs_lib.schema.methodologies import TITLES

_LARGEST_RESULTS = 50_000_000  # bytes


class _Loose(BaseModel):
    model_config = ConfigDict(defer_build=True, strict=True)


class _Note(_Loose):
    rating: Rating | None
    cap: Rating | None = None
    expected_loss: float | None = None


class _Methodology(_Loose):
    notes: dict[str, _Note]


class _Header(_Loose):
    name: str
    cut_off_date: str


class _Used(_Loose):
    value: Any


class _ResultsFile(_Loose):
    """As much of results.json as a comparison reads, but for each methodology's section."""

    format: Format
    version: str
    caveat: str
    deal: _Header
    inputs: dict[str, str]
    pool: dict[str, Any]
    notes: dict[str, Any]
    parameters: dict[str, dict[str, _Used]]


def read_results(path: Path) -> dict[str, Any] | None:
    """The checked content of a results.json; or None for a deal file, which may be written in JSON too."""
    way_out = "Give a deal file, or a results.json from `rmbs report` or `rmbs rate --json`."
    try:
        with path.open("rb") as file:
            found = json.loads(decode(file.read(_LARGEST_RESULTS)))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {way_out}") from None
    except (ValueError, RecursionError) as error:
        if path.suffix.lower() != ".json":
            return None
        raise InputError(f"{path}: is not valid JSON ({error}). {way_out}") from None
    if isinstance(found, dict) and "waterfall" in found:
        return None
    try:
        sections: dict[str, Any] = dict.fromkeys(TITLES, (_Methodology | None, None))
        create_model("Results", __base__=_ResultsFile, **sections).model_validate(found)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "it"
        cause = fault["ctx"]["error"] if fault["type"] == "value_error" else "is missing or of the wrong kind."
        raise InputError(f"{path}: cannot be read as results: {place} {cause} {way_out}") from None
    return dict(found)
