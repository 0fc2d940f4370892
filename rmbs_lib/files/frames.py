"""Tables whose columns have types: a DataFrame, or a Parquet file."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import InputError

from . import limits
from .grid import Body, number_text
from .source import Source
from .text import SPACES


class Typed:
    """A grid whose first row is its column names. Only the columns asked for become text."""

    def __init__(self, name: str, headers: list[str], columns: Callable[[list[int]], list[Any]]) -> None:
        self.name = name
        self.columns = columns
        self.head = [[header.strip(SPACES) for header in headers]]

    def body(self, start: int, width: int, positions: list[int]) -> Body:
        """The columns at `positions`, as text."""
        columns = self.columns(positions)
        stored = {index: pa.repeat(True, len(column)) for index, column in enumerate(columns) if _is_decimal(column)}
        rows = np.arange(len(columns[0]) if columns else 0) + start + 1
        return Body([_as_text(column) for column in columns], rows, decimal=".", stored=stored)


def from_frame(frame: pd.DataFrame) -> Typed:
    """A DataFrame as a grid. A named index becomes columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"The table is a {type(frame).__name__}. Give a pandas DataFrame.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [str(header) for header in frame.columns]
    return Typed("the DataFrame", headers, lambda positions: [frame.iloc[:, position] for position in positions])


def from_parquet(source: Source) -> Typed:
    """A Parquet file as a grid, whose columns are read only when asked for."""
    import pyarrow.parquet as pq

    def read(action: Callable[[Any], Any]) -> Any:
        with source.seekable() as stream:
            try:
                return action(pq.ParquetFile(stream, pre_buffer=False))
            except (pa.ArrowException, UnicodeError) as error:
                raise OSError(str(error).partition("\n")[0]) from None

    def columns(positions: list[int]) -> list[Any]:
        wanted = list(dict.fromkeys(names[position] for position in positions))
        table = read(lambda file: _intact(file.read(wanted, use_threads=False)))
        return [table.column(table.column_names.index(names[position])) for position in positions]

    names, about = read(lambda file: (file.schema_arrow.names, file.metadata))
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    if about.num_rows > limits.MAX_ROWS or unpacked > limits.MAX_TABLE_BYTES:
        raise InputError(
            f"{source.name}: is over the limit of {limits.MAX_ROWS:,} rows or {limits.MAX_TABLE_BYTES / limits.GB:g} "
            "GB unpacked. Split it."
        )
    return Typed(source.name, names, columns)


def _intact(table: pa.Table) -> pa.Table:
    """Parquet's reader takes it on trust that text is UTF-8."""
    table.validate(full=True)
    return table


def cell_text(value: Any) -> str:
    """A stored value as it would stand in a clean CSV file."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float):
        return number_text(float(value))
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_decimal(column: pd.Series | pa.ChunkedArray) -> bool:
    if isinstance(column, pd.Series):
        return bool(pd.api.types.is_float_dtype(column))
    return bool(pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))


def _as_text(column: pd.Series | pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        values = pa.array(column, from_pandas=True) if isinstance(column, pd.Series) else column
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if isinstance(values.type, pa.BaseExtensionType):
            raise TypeError(values.type)
        text = values.cast(pa.string())
    except (pa.ArrowException, TypeError, OverflowError):  # a mix of types, or one that Arrow cannot print
        cells = column.tolist() if isinstance(column, pd.Series) else column.to_pylist()
        return pa.chunked_array([[cell_text(cell) for cell in cells]], pa.string())
    if pa.types.is_floating(values.type):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 1e15))
        text = pc.if_else(whole, values.cast(pa.int64(), safe=False).cast(pa.string()), text)  # not 1e+11
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        text = pc.replace_substring_regex(text, r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})$", r"\10")  # as number_text does
    text = text.fill_null("")
    return text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])
