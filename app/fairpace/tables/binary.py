"""Parquet files and Excel workbooks as rows of text, so that they are read by the same rules as a CSV table."""

import io
import warnings
from collections.abc import Iterator
from typing import IO, Any
from zipfile import BadZipFile

from fairpace.model.errors import InvalidError
from fairpace.tables.delimited import Row
from fairpace.tables.wording import shown


def parquet_rows(file: IO[bytes]) -> Iterator[Row]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise _needs_extra("Parquet", "parquet") from None

    def values(column: Any) -> Any:
        """Python's times end at microseconds."""
        if pyarrow.types.is_timestamp(column.type):
            return column.cast(pyarrow.timestamp("us", column.type.tz), safe=False).to_pylist()
        return (column.cast(pyarrow.string()) if getattr(column.type, "unit", None) == "ns" else column).to_pylist()

    if not file.seekable():
        raise InvalidError("Parquet is read from its end, so give its path instead of a pipe", code="invalid_log")
    try:
        table = pyarrow.parquet.ParquetFile(file)
        flat = [each.name for each in table.schema_arrow if not pyarrow.types.is_nested(each.type)]
        yield 1, flat
        batches = table.iter_batches(batch_size=4096, columns=flat)
        for line, row in enumerate(
            (row for batch in batches for row in zip(*map(values, batch.columns), strict=True)), 2
        ):
            # A row of nulls is a request that nobody is eligible for, not a blank line.
            yield line, list(map(as_text, row)) if any(value is not None for value in row) else ["-"] * len(row)
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InvalidError(f"the Parquet file cannot be read: {error}", code="invalid_log") from None


def workbook_rows(file: IO[bytes], notes: list[str]) -> Iterator[Row]:
    """Of its first sheet."""
    try:
        import openpyxl
    except ImportError:
        raise _needs_extra("an Excel workbook", "xlsx") from None
    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which are not read
    try:
        book = openpyxl.load_workbook(
            file if file.seekable() else io.BytesIO(file.read()), read_only=True, data_only=True
        )
        sheet: Any = book.worksheets[0]
        if len(book.worksheets) > 1:
            notes.append(f"only the first sheet, {shown(sheet.title)}, was read")
        sheet.reset_dimensions()  # some programs write wrong ones
        width = 0
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            width = max(width, len(row))  # empty cells at the end of a row are not stored
            yield line, [*map(as_text, row), *[""] * (width - len(row))]
    except (BadZipFile, KeyError, IndexError, OSError, ValueError, SyntaxError):
        raise InvalidError(
            "the file is a zip file, but no whole Excel workbook: unzip it, or save the sheet as CSV",
            code="invalid_log",
        ) from None


def as_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():  # an id may have been stored as one
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    return "" if value is None else str(int(value) if isinstance(value, bool) else value)


def _needs_extra(form: str, extra: str) -> InvalidError:
    return InvalidError(f"reading {form} needs an extra: run `pip install '.[{extra}]'` in the checkout")
