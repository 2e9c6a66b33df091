"""What tables of every format share: the header first, and the rest when it is asked for."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hmrf_core._types import Array
from hmrf_core.cells.columns import key_of
from hmrf_core.io._files import CHUNK, refusal, some
from hmrf_core.io._separator import header_of

Row: TypeAlias = tuple[int, list[str]]  # a line's number, and its fields
Block: TypeAlias = tuple[Array, list[list[str]]]  # some rows' numbers, and their columns of text
IsData: TypeAlias = Callable[[list[float], str], bool] | None  # of later values, and a first field

MISSING = ("", "n/a", "na", "nan")
HEAD = 100  # rows that settle the separator, the header and the width


def number(field: str) -> float:
    """A field's value, or NaN."""
    try:
        return math.nan if "_" in field else float(field.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan


class Table:
    """A table's `names` and `first` row. If `is_data` says so of the header, the names are ""."""

    decimal_comma = False
    on_grid = False  # a sheet's rows are never short, only empty at the end

    def __init__(self, path: Path, is_data: IsData) -> None:
        self.path = path
        with closing(self._rows()) as rows:
            head = head_of(rows, lambda row: len(row[1]))
        if not head:
            raise refusal(path, "Its table is empty. In a workbook, it must be the first sheet.")
        if self.on_grid:
            width = max(len(row) for _, row in head)
            head = [(line, row + [""] * (width - len(row))) for line, row in head]
        head = head[header_of([fields for _, fields in head]) :]
        # A table need not start in a sheet's first column.
        self._margin = min(next(i for i, field in enumerate(row) if field) for _, row in head)
        top = head[0][1][self._margin :]
        values = [self.number(field) for field in trimmed(top)[1:]]
        self.headed = not (is_data and values and is_data(values, top[0]))
        if len(head) <= self.headed:
            raise refusal(path, f"It has no rows below its header ({some(top)}). Export it again.")
        self._start = head[self.headed][0]
        body = [fields[self._margin :] for _, fields in head[self.headed :]]
        self.names = _names(top, body) if self.headed else [""] * len(trimmed(top))
        self.first = self._fitted(head[self.headed])

    def number(self, field: str) -> float:
        """A field's value, or NaN."""
        return number(field.replace(",", ".") if self.decimal_comma else field)

    def column(self, *wanted: str) -> int | None:
        """The place of the first of these names that the header has, in any case."""
        keys = list(map(key_of, self.names))
        for name in wanted:
            if keys.count(name) > 1:
                raise refusal(self.path, f"The column {name!r} comes twice. Rename or remove one.")
            if name in keys:
                return keys.index(name)
        return None

    def load(
        self, as_text: Iterable[int | None], check: Callable[[int], None] = lambda rows: None
    ) -> tuple[Array, dict[int, list[str]]]:
        """Every field as a number or NaN, and these columns as text. `check` limits the rows."""
        texts: dict[int, list[str]] = {at: [] for at in as_text if at is not None}
        self._count(check)
        blocks, count = [], 0
        for numbers, columns in self._blocks(list(texts)):
            check(count := count + len(numbers))
            blocks.append(numbers)
            for whole, part in zip(texts.values(), columns, strict=True):
                whole += part
        return np.concatenate(blocks), texts

    def describe(self, row: int, column: int) -> str:
        """What a field holds and where, for a message. The file is read again to find it."""
        with closing(self._rows()) as rows:
            found = next(islice((each for each in rows if each[0] >= self._start), row, None))
        field = self._fitted(found)[column]
        return f"{repr(field[:40]) if field else 'nothing'} on line {found[0]}"

    def no_number(self, who: str, row: int, column: int, name: str) -> Exception:
        """The error for a field that should be a finite number."""
        found, mend = self.describe(row, column), "Put a finite number there, or remove the row."
        if re.search(r"\d(,| |\\xa0|\\u202f)\d", found):
            mend = "Drop thousands separators. A decimal comma needs semicolons between the fields."
            mend = "Store it as a number, not as text." if self.on_grid else mend
        return refusal(self.path, f"{who} has {found} for {name!r}. {mend}")

    def _rows(self) -> Any:
        """A generator of the rows that have a filled field."""
        raise NotImplementedError

    def _count(self, check: Callable[[int], None]) -> None:
        """Check the number of rows, if that is much cheaper than reading them."""

    def _blocks(self, as_text: list[int]) -> Iterator[Block]:
        with closing(self._rows()) as rows:
            body = (row for row in rows if row[0] >= self._start)
            while part := list(islice(body, 1 + 100_000 // len(self.names))):
                yield self._block(part, as_text)

    def _block(self, rows: Iterable[Row], as_text: list[int]) -> Block:
        fields = [self._fitted(row) for row in rows]
        numbers = np.array([list(map(self.number, row)) for row in fields])
        return numbers.reshape(-1, len(self.names)), [[row[at] for row in fields] for at in as_text]

    def _fitted(self, row: Row) -> list[str]:
        line, fields = row
        end = self._margin + len(self.names)
        if self.on_grid:
            fields = fields + [""] * (end - len(fields))
        if len(fields) < end or any(fields[end:]) or any(fields[: self._margin]):
            raise refusal(
                self.path,
                f"The table has {end} fields a row, but line {line} has {len(fields)}. Mend that "
                "line, or remove it. Quote a field or a title that holds the separator.",
            )
        return fields[self._margin : end]


def head_of(items: Iterable[Any], size: Callable[[Any], int]) -> list[Any]:
    """The first items; fewer of them if they are very long."""
    head, total = [], 0
    for item in islice(items, HEAD):
        head.append(item)
        if (total := total + size(item)) > CHUNK and len(head) > 8:
            break
    return head


def trimmed(fields: list[str]) -> list[str]:
    end = len(fields)
    while end and not fields[end - 1]:
        end -= 1
    return fields[:end]


def _names(header: list[str], body: Sequence[list[str]]) -> list[str]:
    """A name for each column that has a name or a value. R's header lacks the first."""
    names, usual = trimmed(header), Counter(map(len, body)).most_common(1)[0][0]
    filled = max(len(trimmed(row)) for row in body if len(row) == usual)
    if len(header) >= usual:
        return header[: max(filled, len(names))]
    return ["", *names] if filled == len(names) + 1 else names
