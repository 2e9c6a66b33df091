"""A file of coordinates, and its join to the cells."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.cells.columns import axes_in, key_of, keys_of, role_of
from hmrf_core.io._files import check_limit, refusal, some, warn
from hmrf_core.io._sheet import Sheet, as_index
from hmrf_core.io._table import MISSING as MISSING
from hmrf_core.io._table_formats import open_table

_SPACE_RANGER = "barcode in_tissue array_row array_col pxl_row_in_fullres pxl_col_in_fullres"


class Positions(Sheet):
    """Its `ids` are None until a column is known to hold them."""

    def __init__(self, path: Path, sections: str | None, max_cells: int) -> None:
        table = open_table(path, lambda values, _: not any(map(math.isnan, values)))
        if not table.headed and len(table.names) == 6:
            table.names = _SPACE_RANGER.split()
        if table.headed and not axes_in(table.names):
            message = f"It has no coordinates among its columns {some(table.names)}."
            raise refusal(path, f"{message} Name them x and y.")
        self._others = [
            j
            for j, (name, field) in enumerate(zip(table.names, table.first, strict=True))
            if role_of(name) in (None, "ids", "annotations")
            and (table.headed or (j == 0 and len(table.names) > 2))
            and not re.fullmatch(r"-?\d*[.,]\d+", field)
        ]
        super().__init__(
            table, sections, lambda n: check_limit(path, n, "cells", max_cells), self._others
        )
        self.ids = self.ids if self.sure else None
        self._own = self.id_source, self.ids

    def recognise(self, *names: "pd.Index[Any] | None") -> None:
        """Take for the ids the first column that holds most of any of these lists of names."""
        given = [each for each in names if each is not None and len(each)]
        for candidate in self._candidates(given):
            self.id_source, self.ids = candidate
            if any(self.share(each) > 0.5 for each in given):
                return
        self.id_source, self.ids = self._own

    def share(self, names: "pd.Index[Any] | None") -> float:
        """The share of these names that are among the ids."""
        if names is None or self.ids is None or not len(names):
            return 0.0
        return float(names.isin(self.ids).mean())

    def mismatch(self, source: Path, examples: str) -> Exception:
        """The error for two files without an id in common."""
        mine = self.texts[self.at] if self.ids is None else self.ids
        return refusal(
            source,
            f"Its ids do not match those of {self.path}: it has {examples}, and that file has "
            f"{some(mine[:1])}. Write them alike (R turns -1 into .1), in a column named cell_id.",
        )

    def join(self, source: Path, obs: pd.DataFrame) -> pd.DataFrame:
        """The table of the cells of `source`, with this file's coordinates in place of its own."""
        ids = None if isinstance(obs.index, pd.RangeIndex) else obs.index
        self.recognise(ids)
        axes, flag = self.axes or self._unnamed_axes(), self.table.column("in_tissue")
        own = self.frame([*axes, *self.sections, *([] if flag is None else [flag])])
        rows = self._by_order(source, obs) if self.ids is None else self._by_id(source, obs)
        inside = rows
        if flag is not None:
            self.refuse_holes([flag], rows=rows)
            if not np.isin(self.numbers[rows, flag], (0, 1)).all() and not self.table.headed:
                message = "Its six columns are not Space Ranger's. Add a header with x and y."
                raise refusal(self.path, message)
            inside = rows[self.numbers[rows, flag] != 0]
        self.refuse_holes(axes, rows=inside)
        taken = keys_of(own)
        kept = obs[[c for c in obs if key_of(c) not in taken and role_of(c) != "positions"]]
        return kept.assign(**{str(name): own[name].to_numpy()[rows] for name in own})

    def _candidates(self, given: "list[pd.Index[Any]]") -> Iterator[tuple[str, Any]]:
        """A column named as ids, then text, then positions as names, and last whole numbers."""
        if self.named is not None:
            yield self._own
        if self.fov is not None and not self.by_fov:
            yield self.ids_with_fov()
        if self.axes and any(re.fullmatch(r"[\d.]+x[\d.]+", str(each[-1])) for each in given):
            places = self.numbers[:, self.axes[:2]].tolist()
            yield "x and y, as in '10x13'", as_index([f"{x:g}x{y:g}" for x, y in places])
        for j in sorted(self._others, key=lambda j: not self.holds_text(j)):
            if self.texts[j].duplicated().mean() < 0.25:  # measurements repeat, as ids do not
                yield (
                    some([name]) if (name := self.table.names[j]) else f"column {j + 1}",
                    self.texts[j],
                )

    def _by_order(self, source: Path, obs: pd.DataFrame) -> Array:
        if len(self.numbers) != len(obs):
            raise refusal(
                self.path,
                f"It has {len(self.numbers):,} rows and no ids, but {source} has {len(obs):,} "
                "rows of cells. Make the counts match, or give both files a column cell_id.",
            )
        if not any(
            obs.index.astype(str).equals(pd.RangeIndex(i, i + len(obs)).astype(str)) for i in (0, 1)
        ):
            warn(
                self.path,
                f"No column holds the ids of {source}, such as {some(obs.index[:1])}, so the two "
                "are joined by order. If the orders differ, every cell is misplaced: add the ids.",
            )
        return np.arange(len(obs))

    def _by_id(self, source: Path, obs: pd.DataFrame) -> Array:
        assert self.ids is not None
        ids, mine = obs.index, self.ids
        if isinstance(ids, pd.RangeIndex) or not self.share(ids):
            raise self.mismatch(
                source, "no ids" if isinstance(ids, pd.RangeIndex) else some(ids[:1])
            )
        theirs = {key_of(name): obs[name] for name in obs}
        for j in self.sections:
            key = key_of(self.table.names[j])
            if key in theirs and not mine.is_unique:  # each section has its own ids
                ids = ids + " in " + as_index(theirs[key].astype(str))
                mine = mine + " in " + self.texts[j]
        wanted = np.flatnonzero(mine.isin(ids))
        refuse_repeats(self.path, present := mine[wanted])
        rows = present.get_indexer(ids)
        if rows.min() < 0:
            raise refusal(
                self.path,
                f"Some cells of {source} are missing from it, and so have no coordinates: "
                f"{some(ids[rows < 0])}. Add them here, or remove them there.",
            )
        for j in self.sections:
            here = theirs.get(key_of(name := self.table.names[j]))
            if here is not None and (here.astype(str) != self.texts[j][wanted[rows]]).any():
                warn(self.path, f"Its {name!r} differs from {source}'s. Is it the right file?")
        if len(present) < len(ids):
            warn(
                self.path,
                f"Several cells of {source} have the id {some(ids[ids.duplicated()][:1])}, and all "
                "get one position. If they are of different sections, name those in both files.",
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
        if self.ids is None and len(axes) == 3 and self.counts_rows(0):
            warn(self.path, "Its first column counts the rows, but is read as x. Add a header.")
        self.table.names[axes[0] :] = "xyz"[: len(axes)]
        return axes


def refuse_repeats(path: Path, ids: "pd.Index[Any]", sections: Array | None = None) -> None:
    """Each cell of a section needs an id of its own."""
    keys = ids if sections is None else pd.MultiIndex.from_arrays([ids, sections])
    if not keys.is_unique:
        raise refusal(
            path,
            f"The id {ids[keys.duplicated()][0]!r} is repeated. Make each cell's id unique. If "
            "there are several sections, name their column with sections= (--sections).",
        )
