"""Turns a schema's complaints into messages with the place, the cause and the way out."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import Document, Keys

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "model_type": "lines of `key: value`",
    "dict_type": "lines of `key: value`",
    "tuple_type": "a list",
    "list_type": "a list",
    "string_type": "text",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
}


def validate(model: type[M], document: Document) -> M:
    """The document as a `model`, or an InputError with all of its faults."""
    try:
        value = model.model_validate(document.data, context={"folder": document.path.parent})
    except ValidationError as error:
        raise InputError(*document.problems, *explain(error, document)) from None
    if document.problems:
        raise InputError(*document.problems)
    return value


def explain(error: ValidationError, document: Document, prefix: Keys = (), only: Keys = ()) -> list[str]:
    """A message for each fault under the keys `only`. `prefix` is where in the document the validated value stands."""
    faults = [fault for fault in error.errors() if fault["loc"][: len(only)] == only]
    faults.sort(key=lambda fault: fault["type"] == "missing")
    messages: list[tuple[Keys, str]] = []
    for fault in faults:
        keys = (*prefix, *(key for key in fault["loc"] if key != "[key]"))
        if fault["type"] == "missing":
            # A misspelt key is one fault, not two.
            if not any(other[:-1] == keys[:-1] and f'mean "{keys[-1]}"' in text for other, text in messages):
                messages.append((keys, "is missing. Add it."))
        else:
            messages.append((keys, _cause(fault)))
    return [f"{document.where(*keys)} {text}" for keys, text in messages]


def _cause(fault: ErrorDetails) -> str:
    kind = fault["type"]
    value = fault["input"]
    if kind == "unknown_key":
        return fault["msg"]
    if value is None:
        return "is empty. Give it a value, or remove the key."
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    shown = "" if isinstance(value, dict | list) else f'is "{value}", but '
    expected = _EXPECTED.get(kind) or _EXPECTED.get(kind.split("_")[0])
    if expected:
        return f"{shown}must be {expected}."
    return f"{shown}{fault['msg'].removeprefix('Input ').replace('should', 'must', 1)}."
