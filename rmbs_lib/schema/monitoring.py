"""The `monitoring` section: what a seasoned deal's performance is measured against."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter, ValidationInfo

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.schema.fields import InputFile, Model, Share, TableFile, one_of
from rmbs_lib.schema.validation import validate


class OriginalDeal(Model):
    """The deal file as at closing. Its terms are kept, so that the files which it names count as inputs too."""

    file: Path
    terms: Any


def _original(value: Any, info: ValidationInfo) -> OriginalDeal:
    from rmbs_lib.schema.terms import Terms

    file = TypeAdapter(InputFile).validate_python(value, context=info.context)
    try:
        document = read_document(file)
        if document.data.get("state") or document.data.get("monitoring"):
            raise ValueError(f"names {file.name}, which is seasoned itself. Name the deal file as at closing.")
        return OriginalDeal(file=file, terms=validate(Terms, document))
    except InputError as error:
        raise ValueError(f"names a deal file with faults: {' '.join(error.problems)}") from None


class Monitoring(Model):
    """The `monitoring` section: the deal as at closing, its performance since, and how to re-base on that."""

    original: Annotated[OriginalDeal, PlainValidator(_original)]
    performance: TableFile | None = None  # by date: cumulative defaults and losses, and the performing balance
    credibility: Share | None = None  # the weight of performance to date against the base case at closing
    distressed_default_rate: Annotated[str, one_of("hold", "tape")] | None = None  # None: hold, until the pool changes
