"""A table with a row for each cell, loaded, and what its columns are."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.cells.columns import IDS, axes_in, key_of, role_of
from hmrf_core.io._files import some
from hmrf_core.io._table import MISSING, Table


def as_index(ids: Any) -> "pd.Index[Any]":
    """Names that are kept as they are."""
    index: pd.Index[Any] = pd.Index(ids, dtype=object)
    return index


class Sheet:
    """Every field in `numbers`, some columns in `texts`, and the `ids`, if there are any.

    `sections` is the user's name for a column. `check` limits the rows.
    """

    def __init__(
        self, table: Table, sections: str | None, check: Callable[[int], None], more: Iterable[int]
    ) -> None:
        self.table, self.path, names = table, table.path, table.names
        self.roles = list(map(role_of, names))
        if sections is not None and (asked := table.column(key_of(sections))) is not None:
            self.roles[asked] = "sections"
        self.axes = axes_in(names)
        for axis in self.axes:
            table.column(key_of(names[axis]))  # it refuses a name that comes twice
        fov = table.column("fov")
        self.is_cosmx = fov is not None and "cell_ID" in names
        self.named = names.index("cell_ID") if self.is_cosmx else table.column(*IDS)
        self.sections = [j for j, role in enumerate(self.roles) if role == "sections"]
        self.at = at = self.named or 0
        self.numbers, texts = table.load([at, fov, *self.sections, *more], check)
        self.texts = {j: as_index(fields) for j, fields in texts.items()}

        # A first column that is named for something else holds no ids.
        free = self.roles[0] in (None, "ids", "annotations")
        unnamed = self.roles[0] == "ids" or (table.headed and not names[0])
        self.sure = self.named is not None or (free and (unnamed or self.holds_text(0)))
        self.ids = self.texts[at] if self.sure or (free and self.counts_rows(0)) else None
        self.id_source = some([names[at]]) if names[at] else "first column"
        self.fov = fov if key_of(names[at]) == "cell_id" else None
        if self.fov is not None:
            self.is_cosmx |= not self.axes and not self.texts[at].is_unique
            self.is_cosmx |= "centerx_global_px" in map(key_of, names) and not self.holds_text(at)
        self.by_fov = self.fov is not None and (self.is_cosmx or not self.texts[at].is_unique)
        if self.by_fov:
            self.id_source, self.ids = self.ids_with_fov()

    def ids_with_fov(self) -> tuple[str, "pd.Index[Any]"]:
        """The source and the ids of cells that are numbered within each field of view."""
        assert self.fov is not None
        source = f"{self.table.names[self.at]!r} and {self.table.names[self.fov]!r} together"
        return source, self.texts[self.at] + "_" + self.texts[self.fov]

    def holds_text(self, column: int) -> bool:
        """Whether a column holds names, and not numbers with a few holes."""
        holes = self.texts[column][np.isnan(self.numbers[:, column])]
        return len(holes) == len(self.numbers) or any(hole.lower() not in MISSING for hole in holes)

    def counts_rows(self, column: int) -> bool:
        """Whether a column is 0, 1, 2, ... or 1, 2, 3, ..."""
        numbers = self.numbers[:, column]
        return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())

    def frame(self, columns: Iterable[int]) -> pd.DataFrame:
        """Some columns by name: those of sections as text, and the others as numbers."""
        each = {j: self.texts[j] if j in self.sections else self.numbers[:, j] for j in columns}
        named = {self.table.names[j]: column for j, column in each.items()}
        return pd.DataFrame(named, index=pd.RangeIndex(len(self.numbers)))

    def refuse_holes(self, columns: list[int], what: str = "Cell", rows: Any = slice(None)) -> None:
        """Demand a finite number in these rows of these columns."""
        fine: Array = np.isfinite(self.numbers)[rows]
        if not (whole := np.asarray(fine.all(axis=0))[columns]).all():
            j = columns[int(whole.argmin())]
            row = int(np.arange(len(self.numbers))[rows][fine[:, j].argmin()])
            who = f"A {what.lower()}" if self.ids is None else f"{what} {self.ids[row]!r}"
            raise self.table.no_number(who, row, j, self.table.names[j] or f"column {j + 1}")
