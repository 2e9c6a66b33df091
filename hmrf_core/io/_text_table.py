"""Tables in text, read a block at a time."""

import csv
import inspect
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from hmrf_core.io._files import CHUNK, refusal, text_of, warn
from hmrf_core.io._separator import separator_of
from hmrf_core.io._table import HEAD, Block, IsData, Row, Table, head_of, number

# A field whose point cannot mark thousands.
_DECIMAL_POINT = re.compile(r';[ "-]*(?![1-9]\d{0,2}\.\d{3}[ "]*[;\n])\d*\.\d')


class TextTable(Table):
    """Fields between tabs, semicolons, commas or spaces."""

    def __init__(self, path: Path, is_data: IsData) -> None:
        with text_of(path) as stream:
            lines = head_of((line for line in stream if line.strip(" \t\n;,")), len)
        if not lines:
            raise refusal(path, "It is empty: no line has a filled field. Export it again.")
        self.separator = separator_of(lines)
        self.decimal_comma = self.separator == ";"
        super().__init__(path, is_data)

    def _rows(self) -> Any:
        with text_of(self.path) as stream:
            yield from self._split(stream, 1)

    def _split(self, lines: Iterable[str], first: int) -> Iterator[Row]:
        if self.separator == " ":
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        source = (line for line in lines)
        reader = csv.reader(source, delimiter=self.separator, skipinitialspace=True)
        line = first
        try:
            for fields in reader:
                if inspect.getgeneratorstate(source) == inspect.GEN_CLOSED:
                    raise csv.Error  # only an open quote makes the reader run past the last line
                if any(fields := list(map(str.strip, fields))):
                    yield line, fields
                line = first + reader.line_num
        except csv.Error as error:
            message = f"A field on line {line} does not end. Is a closing quote missing?"
            raise refusal(self.path, message) from error

    def _count(self, check: Callable[[int], None]) -> None:
        blank, count = re.compile(r'\n[ \t;,"]*+(?=\n)'), 0
        for text in self._pieces():
            if '"' in text and re.search(r'(?m)^[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+"', text):
                return  # a quoted field spans lines, so lines are not rows
            check(count := count + text.count("\n") - len(blank.findall("\n" + text)))

    def _pieces(self) -> Iterator[str]:
        """The rows' text, in runs of whole lines."""
        with text_of(self.path) as stream:
            for _ in range(self._start - 1):
                stream.readline()
            while text := stream.read(CHUNK):
                text += stream.readline()
                inside = '"' in text and text.count('"') % 2
                for more in islice(stream, HEAD if inside else 0):
                    text += more
                    if more.count('"') % 2:
                        break
                yield text if text.endswith("\n") else text + "\n"

    def _blocks(self, as_text: list[int]) -> Iterator[Block]:
        words = [at for at, field in enumerate(self.first) if math.isnan(self.number(field))]
        line, comma, point, decimal = self._start, None, None, None
        for text in self._pieces():
            if self.decimal_comma:
                comma = comma or re.search(r";[ \"-]*\d+,\d+[ \"]*[;\n]", text)
                point = point or re.search(r";[ \"-]*([1-9]\d{0,2}\.\d{3})[ \"]*[;\n]", text)
                decimal = decimal or ("." in text and _DECIMAL_POINT.search(text))
                if comma and point:
                    raise refusal(
                        self.path,
                        f"It has decimal commas, so the point in {point[1]} may mark thousands or "
                        "decimals. Export it without thousands separators.",
                    )
            try:
                yield self._plain_block(text, as_text, words)
            except ValueError as error:
                if isinstance(error.__cause__, KeyboardInterrupt):  # NumPy wraps even that
                    raise error.__cause__ from None
                lines = (each + "\n" for each in text.split("\n"))
                yield self._block(self._split(lines, line), as_text)
            line += text.count("\n")
        if point and not decimal:
            message = "If it marks thousands, export the table without such separators."
            warn(self.path, f"The point in {point[1]} is read as a decimal point. {message}")

    def _plain_block(self, text: str, as_text: list[int], words: list[int]) -> Block:
        """The same as `_block` in NumPy's faster parser, which raises at anything unusual."""
        lines, width = [line for line in text.split("\n") if line], len(self.names)
        if self._margin or not text.strip():
            raise ValueError
        kept: dict[int, list[str]] = {at: [] for at in [*as_text, *words]}

        def keeper(column: list[str]) -> Callable[[str], float]:
            def keep(field: str) -> float:
                if '"' in field or (self.decimal_comma and "." in field):
                    raise ValueError
                column.append(field := field.strip())
                return number(field)

            return keep

        numbers = np.loadtxt(
            [line.replace(",", ".") for line in lines] if self.decimal_comma else lines,
            delimiter=self.separator.strip(" ") or None,
            converters={at: keeper(column) for at, column in kept.items()},
            comments=None,
            quotechar='"',
            ndmin=2,
        )
        if numbers.shape != (len(lines), width) or np.isnan(numbers).all(axis=1).any():
            raise ValueError
        return numbers, [kept[at] for at in as_text]
