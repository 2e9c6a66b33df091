"""A table of expression, with its cells in the rows or in the columns."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.io._files import check_limit, refusal, some, warn
from hmrf_core.io._positions import (
    ID_NAMES,
    Positions,
    as_index,
    axis_columns,
    holds_text,
)
from hmrf_core.io._table import Table
from hmrf_core.io._table_formats import open_table


@dataclass(frozen=True)
class Expression:
    """What a file says of its cells. Only the values, a row for each cell, are always there."""

    values: Any
    ids: "pd.Index[Any] | None"
    genes: "pd.Index[Any] | None"
    coordinates: Array | None = None


@dataclass(frozen=True)
class Limits:
    """The most cells, and stored values, that a file may hold."""

    cells: int
    values: int

    def check(self, path: Path, cells: int, values: int) -> None:
        """Refuse a file of this size, if it is too large."""
        check_limit(path, cells, "cells", self.cells)
        check_limit(path, values, "values", self.values)


def read_table(path: Path, positions: Positions | None, limits: Limits) -> Expression:
    """One table with its own coordinates, or the one that goes with `positions`."""
    table = open_table(path, lambda values, first: bool(first) and set(values) <= {0, 1})
    axes, named = axis_columns(table), table.column(*ID_NAMES)
    if positions is None and not axes:
        columns = f"among its columns {some(table.names)}" if table.headed else "and no header"
        raise refusal(
            path,
            f"It has no coordinates {columns}. Name them x and y, or give a second file as "
            "coordinates= (--coordinates).",
        )
    at, header = named or 0, as_index([name for name in table.names if name])
    if positions is not None:
        positions.recognise(header)
    across = _share(header, positions) > 0.5
    words = [j for j, field in enumerate(table.first) if np.isnan(table.number(field))]
    if across and named is None and words and table.names[0] and _share(header[:1], positions):
        at = words[0]  # the genes' names are not in the first column
    width = len(table.names) - len({at, *axes, *words})
    numbers, texts = table.load(
        [at], lambda n: limits.check(path, width if across else n, n * width)
    )

    is_id = named is not None or not table.names[0] or holds_text(texts[at], numbers[:, at])
    down = as_index(texts[at]) if is_id and at not in axes else None
    if re.fullmatch(r"(grand )?totals?|sum", last := texts[at][-1], re.IGNORECASE) and np.any(
        np.isclose(numbers[-1], numbers[:-1].sum(axis=0)) & (numbers[-1] > 0)
    ):
        raise refusal(path, f"Its last row, {last!r}, is the sum of the others. Remove that row.")
    if positions is not None and _cells_are_columns(table, header, down, positions):
        assert positions.ids is not None
        if table.names[at] not in positions.ids or not table.names[at]:
            down = as_index(texts[at])  # genes may be numbers, as Entrez's are
        spare = [] if down is None else [at]
        columns_kept = _with_numbers(table, numbers, spare, positions.ids)
        ids = as_index([table.names[j] for j in columns_kept])
        _refuse_holes(table, numbers, columns_kept, "Gene", down)
        return Expression(numbers.T[columns_kept], ids, down)

    if down is not None and "" in texts[at]:
        found = table.describe(texts[at].index(""), at)
        raise refusal(path, f"A cell has {found} for its id. Name that cell, or remove its row.")
    if positions is None:
        _refuse_holes(table, numbers, axes, "Cell", down)
    elif axes:
        warn(path, f"Its own coordinates are left out, in favour of those in {positions.path}.")
    genes = _with_numbers(table, numbers, axes if down is None else [at, *axes], as_index([]))
    _refuse_holes(table, numbers, genes, "Cell", down)
    names = as_index([table.names[j] for j in genes]) if table.headed else None
    return Expression(numbers.take(genes, axis=1), down, names, numbers[:, axes])


def _share(ids: "pd.Index[Any] | None", positions: Positions | None) -> float:
    if ids is None or positions is None or positions.ids is None or not len(ids):
        return 0.0
    return float(ids.isin(positions.ids).mean())


def _cells_are_columns(
    table: Table, header: "pd.Index[Any]", down: "pd.Index[Any] | None", positions: Positions
) -> bool:
    positions.recognise(down)
    if positions.ids is None:
        return False
    in_rows, in_columns = _share(down, positions), _share(header, positions)
    examples = "no ids" if down is None else some(down[:1])
    examples += f" in its rows and {some(header[-1:])} in its header" * table.headed
    if min(in_rows, in_columns) > 0.5:
        raise refusal(
            table.path,
            f"Both its rows and its columns match the ids of {positions.path} ({examples}), so "
            "either could be the cells. Give the genes other names.",
        )
    if in_rows == in_columns:
        raise positions.mismatch(table.path, examples)
    if in_rows > in_columns and table.names[0] and table.names[0] in positions.ids:
        message = f"Its first line is the cell {table.names[0]!r}. Add a header of gene names."
        raise refusal(table.path, message)
    return in_columns > in_rows


def _with_numbers(
    table: Table, numbers: Array, spare: list[int], needed: "pd.Index[Any]"
) -> list[int]:
    """The named columns that hold a number or are `needed`. Others go, with a warning."""
    has_number = np.asarray(~np.isnan(numbers).all(axis=0))
    kept, dropped = [], []
    for j, name in enumerate(table.names):
        if j in spare:
            continue
        # Numbers in another notation are not labels: keep them, and they will be refused.
        looks_numeric = has_number[j] or re.fullmatch(r"-?\d+(,\d+)+(\.\d+)?", table.first[j])
        if (name or not table.headed) and (looks_numeric or name in needed):
            kept.append(j)
        elif name or (j and has_number[j]):
            dropped.append(name or f"column {j + 1}")
    if not kept:
        raise refusal(
            table.path,
            f"It has no genes: no other column of {some(table.names)} holds numbers. If these "
            "are only the coordinates, give them beside the expression file.",
        )
    if dropped:
        warn(table.path, f"Columns without a name or a number are left out: {some(dropped)}.")
    return kept


def _refuse_holes(
    table: Table, numbers: Array, columns: list[int], what: str, rows: "pd.Index[Any] | None"
) -> None:
    fine = np.asarray(np.isfinite(numbers).all(axis=0))
    for j in columns:
        if not fine[j]:
            row = int(np.isfinite(numbers[:, j]).argmin())
            who = f"A {what.lower()}" if rows is None else f"{what} {rows[row]!r}"
            raise table.no_number(who, row, j, table.names[j] or f"column {j + 1}")
