"""Where cells lie: the columns that say so, and a file of coordinates joined by id."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.io._files import check_limit, refusal, some, warn
from hmrf_core.io._table import Table, key_of
from hmrf_core.io._table_formats import open_table

ID_NAMES = ("id", "cell", "cell_id", "barcode", "spot", "entityid")
AXES = (
    ("x", "y", "z"),
    ("x_centroid", "y_centroid"),
    ("center_x", "center_y"),
    ("xcoord", "ycoord"),
    ("pxl_col_in_fullres", "pxl_row_in_fullres"),
    ("imagecol", "imagerow"),
)
MISSING = ("", "n/a", "na", "nan")
_SPACE_RANGER = "barcode in_tissue array_row array_col pxl_row_in_fullres pxl_col_in_fullres"


def axis_names(names: Sequence[str]) -> list[str]:
    """The first set of coordinate columns that these names hold, in lower case."""
    keys = set(map(key_of, names))
    found = next((axes for axes in AXES if keys.issuperset(axes[:2])), ())
    return [name for name in found if name in keys]


def axis_columns(table: Table) -> list[int]:
    """The places of x, y and perhaps z, or none."""
    return [at for at in map(table.column, axis_names(table.names)) if at is not None]


def holds_text(fields: list[str], numbers: Array) -> bool:
    """Whether a column holds names, and not numbers with a few holes."""
    holes = np.flatnonzero(np.isnan(numbers))
    return len(holes) == len(fields) or any(fields[at].lower() not in MISSING for at in holes)


def as_index(ids: Any) -> "pd.Index[Any]":
    """Names that are kept as they are."""
    index: pd.Index[Any] = pd.Index(ids, dtype=object)
    return index


def refuse_repeats(path: Path, ids: "pd.Index[Any]") -> None:
    """Each cell needs an id of its own."""
    if not ids.is_unique:
        raise refusal(
            path,
            f"The id {ids[ids.duplicated()][0]!r} is repeated. Make each cell's id unique, or "
            "split the file if it holds several sections.",
        )


class Positions:
    """A file of coordinates. Its `ids` are None if it has none."""

    def __init__(self, path: Path, max_cells: int) -> None:
        self.path = path
        self.table = table = open_table(path, lambda values, _: not any(map(math.isnan, values)))
        if not table.headed and len(table.names) == 6:
            table.names = _SPACE_RANGER.split()
        self.axes, named = axis_columns(table), table.column(*ID_NAMES)
        if table.headed and not self.axes:
            raise refusal(
                path,
                f"It has no coordinates among its columns {some(table.names)}. Name them x and y.",
            )
        at = named or 0
        self.numbers, texts = table.load([at], lambda n: check_limit(path, n, "cells", max_cells))
        self._first = as_index(texts[at])
        unnamed, is_text = not table.names[0], holds_text(texts[at], self.numbers[:, at])
        sure = named is not None or (0 not in self.axes and (is_text or (table.headed and unnamed)))
        self.ids = self._first if sure else None

    def recognise(self, cells: "pd.Index[Any] | None") -> None:
        """Take a first column of numbers for ids, if it holds most of these."""
        could_be = 0 not in self.axes and len(self.table.names) > 2 and self.ids is None
        if could_be and cells is not None and 2 * cells.isin(self._first).sum() > len(cells):
            repeats = self._first.duplicated().mean()  # whole coordinates repeat, as ids do not
            self.ids = self._first if repeats < 0.25 else None

    def mismatch(self, source: Path, examples: str) -> Exception:
        """The error for two files without an id in common."""
        theirs = some(self._first[:1])
        return refusal(
            source,
            f"Its ids do not match those of {self.path}: it has {examples}, and that file has "
            f"{theirs}. Write them alike (R turns -1 into .1), in a column named cell_id.",
        )

    def join(self, source: Path, ids: "pd.Index[Any] | None", n: int) -> tuple[Array, Array]:
        """Which of the `n` cells of `source` are in the tissue, and the coordinates of those."""
        axes, rows = self.axes or self._unnamed_axes(), self._rows(source, ids, n)
        kept = np.ones(n, dtype=bool)
        if (flag := self.table.column("in_tissue")) is not None:
            kept = self._finite(rows, [flag])[:, 0] != 0
            if not np.isin(self.numbers[rows, flag], (0, 1)).all() and not self.table.headed:
                message = "Its six columns are not Space Ranger's. Add a header with x and y."
                raise refusal(self.path, message)
            if not kept.any():
                raise refusal(self.path, "Every spot has in_tissue 0. Is it the right sample?")
        return kept, self._finite(rows[kept], axes)

    def _rows(self, source: Path, ids: "pd.Index[Any] | None", n: int) -> Array:
        if self.ids is None:
            if len(self.numbers) != n:
                raise refusal(
                    self.path,
                    f"It has {len(self.numbers):,} rows and no ids, but {source} has {n:,} rows "
                    "of cells. Make the counts match, or give both files a column cell_id.",
                )
            return np.arange(n)
        if ids is None or not (wanted := np.flatnonzero(self.ids.isin(ids))).size:
            raise self.mismatch(source, "no ids" if ids is None else some(ids[:1]))
        refuse_repeats(self.path, present := self.ids[wanted])
        rows = present.get_indexer(ids)
        if rows.min() < 0:
            raise refusal(
                self.path,
                f"Some cells of {source} are missing from it, and so have no coordinates: "
                f"{some(ids[rows < 0])}. Add them here, or remove them there.",
            )
        return np.asarray(wanted[rows])

    def _unnamed_axes(self) -> list[int]:
        axes = list(range(self.ids is not None, len(self.table.names)))
        if len(axes) not in (2, 3):
            raise refusal(
                self.path,
                f"It has no header, and {len(axes)} columns that could be coordinates. Add a "
                "header that names x, y and any cell_id.",
            )
        if self.ids is None and len(axes) == 3 and (np.diff(self.numbers[:, 0]) == 1).all():
            warn(self.path, "Its first column counts the rows, but is read as x. Add a header.")
        return axes

    def _finite(self, rows: Array, columns: list[int]) -> Array:
        values = self.numbers[rows[:, None], columns]
        if not np.isfinite(values).all():
            i, j = np.argwhere(~np.isfinite(values))[0].tolist()
            cell = "A cell" if self.ids is None else f"Cell {self.ids[rows[i]]!r}"
            name = self.table.names[columns[j]] or "xyz"[j]
            raise self.table.no_number(cell, rows[i], columns[j], name)
        return values
