"""The `tape` key."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field, model_validator

from rmbs_lib.schema.fields import (
    Count,
    Country,
    Currency,
    Date,
    InputFile,
    Model,
    Money,
    NameOrFile,
    Number,
    Spellings,
    TableFile,
    one_of,
)

Unit = Annotated[str, one_of("percent", "fraction")]


class Expected(Model):
    """The pool's totals by another source, such as the prospectus."""

    loans: Count | None = None
    borrowers: Count | None = None
    balance: Money | None = None


class TapeSection(Spellings):
    """A loan tape's files, and how to read them."""

    loans: InputFile
    collateral: InputFile | None = None
    layout: NameOrFile | None = None
    sheet: str | None = None  # of the loans; also picks a file in a zip
    collateral_sheet: str | None = None
    units: dict[str, Unit] = Field(default_factory=dict)  # of bare numbers, by field
    expect: Expected | None = None
    rep_lines: bool = False  # each row stands for many small loans

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"loans": value} if isinstance(value, str | Path) else value

    def table(self, file: Path, sheet: str | None, defaults: Spellings) -> TableFile:
        """One of the tape's files, with the deal's settings or else the layout's `defaults`."""
        return TableFile.model_construct(
            file=file,
            sheet=sheet,
            encoding=self.encoding or defaults.encoding,
            decimal=self.decimal or defaults.decimal,
            date_format=self.date_format or defaults.date_format,
        )


class _Spot(Model):
    model_config = ConfigDict(extra="ignore")

    spot: dict[Currency, Annotated[Number, Field(gt=0)]] = Field(default_factory=dict)


class PoolTerms(Model):
    """Just the keys that reading the tape needs, so that it can be checked while the rest of the deal is unfinished."""

    model_config = ConfigDict(extra="ignore")

    tape: TapeSection
    cut_off_date: Date
    currency: Currency
    country: Country
    foreign_currency: _Spot | None = None
