"""Opening a table by what it holds: text, a workbook or Parquet."""

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hmrf_core.io._files import kind_of, opened, refusal
from hmrf_core.io._table import Block, IsData, Table, number, trimmed
from hmrf_core.io._text_table import TextTable


def open_table(path: Path, is_data: IsData = None) -> Table:
    """Read a table's header. ``is_data(later values, first field)`` tells a row from a header."""
    kind = kind_of(path)
    if kind == "Parquet":
        return _Parquet(path)
    return (_Workbook if kind == "zip" else TextTable)(path, is_data)


class _Workbook(Table):
    on_grid = True

    def _rows(self) -> Any:
        import openpyxl

        with opened(self.path) as stream:
            try:
                with warnings.catch_warnings(action="ignore"):  # about styles that it skips
                    book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            except (KeyError, OSError) as error:
                message = "It is a zip archive, but no workbook. Unpack it, or save it as .xlsx."
                raise refusal(self.path, message) from error
            sheet = book.worksheets[0]
            sheet.reset_dimensions()  # some programs record a wrong size
            for line, values in enumerate(sheet.values, 1):
                if fields := trimmed(list(map(_as_text, values))):
                    yield line, fields


class _Parquet(Table):
    def __init__(self, path: Path) -> None:
        from pyarrow import parquet

        self.path, self.headed = path, True
        with opened(path) as stream:
            file = parquet.ParquetFile(stream)
            stored, self._n_rows = file.schema_arrow.names, file.metadata.num_rows
            index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
            if not self._n_rows:
                raise refusal(path, "It has no rows. Export it again.")
            top = next(file.iter_batches(1))
        # pandas stores its index last.
        self._order = sorted(range(len(stored)), key=lambda at: stored[at] not in index)
        self.names = [re.sub(r"^__index_level_\d+__$", "", stored[i].strip()) for i in self._order]
        self.first = [_as_text(top.column(at)[0].as_py()) for at in self._order]

    def describe(self, row: int, column: int) -> str:
        return f"nothing usable in row {row + 1}"

    def _count(self, check: Callable[[int], None]) -> None:
        check(self._n_rows)

    def _blocks(self, as_text: list[int]) -> Iterator[Block]:
        from pyarrow import parquet

        with opened(self.path) as stream:
            for batch in parquet.ParquetFile(stream).iter_batches():
                columns = [batch.column(at) for at in self._order]
                numbers = np.empty((len(batch), len(columns)), order="F")
                texts = {at: list(map(_as_text, columns[at].to_pylist())) for at in as_text}
                for at, column in enumerate(columns):
                    values = column.to_numpy(zero_copy_only=False)
                    if values.dtype.kind not in "biuf":
                        values = list(map(number, texts.get(at) or map(_as_text, values)))
                    numbers[:, at] = values
                filled = np.asarray(~np.isnan(numbers).all(axis=1))
                for row in np.flatnonzero(~filled).tolist():
                    filled[row] = any(_as_text(column[row].as_py()) for column in columns)
                rows = np.flatnonzero(filled).tolist()
                yield numbers[filled], [[texts[at][row] for row in rows] for at in as_text]


def _as_text(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip()
