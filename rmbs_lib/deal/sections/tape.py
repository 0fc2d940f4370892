"""The `tape` key."""

from pathlib import Path
from typing import Any

from pydantic import model_validator

from rmbs_lib.deal.fields import InputFile, Model, NameOrFile


class TapeSection(Model):
    loans: InputFile
    collateral: InputFile | None = None
    layout: NameOrFile | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"loans": value} if isinstance(value, str | Path) else value
