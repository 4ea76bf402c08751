"""A Parquet file as rows of text, so that it is read by the same rules as a CSV table."""

from collections.abc import Iterator
from typing import IO, Any

from fairpace.model.errors import InvalidError
from fairpace.replay.logs.delimited import Row


def parquet_rows(file: IO[bytes]) -> Iterator[Row]:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InvalidError("reading Parquet needs an extra: run `pip install '.[parquet]'` in the checkout") from None
    if not file.seekable():
        raise InvalidError("Parquet is read from its end, so give its path instead of a pipe", code="invalid_log")
    try:
        table = pyarrow.parquet.ParquetFile(file)
        yield 1, list(table.schema_arrow.names)
        batches = table.iter_batches(batch_size=4096)
        rows = (row for batch in batches for row in zip(*(each.to_pylist() for each in batch.columns), strict=True))
        for line, row in enumerate(rows, 2):
            # A row of nulls is a request that nobody is eligible for, not a blank line.
            yield line, [_text(value) for value in row] if any(value is not None for value in row) else ["-"] * len(row)
    except (pyarrow.ArrowException, OSError) as error:
        raise InvalidError(f"the Parquet file is damaged: {error}", code="invalid_log") from None


def _text(value: Any) -> str:
    return "" if value is None or value != value else str(value)
