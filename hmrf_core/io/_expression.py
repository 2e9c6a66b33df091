"""A table of expression, with its cells in the rows or in the columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.cells.columns import axes_in, key_of, left_out
from hmrf_core.io._files import check_limit, refusal, some, warn
from hmrf_core.io._positions import Positions
from hmrf_core.io._sheet import Sheet, as_index
from hmrf_core.io._table_formats import open_table


@dataclass
class Expression:
    """What a file says of its cells, under AnnData's names, which `Tissue.of` reads."""

    X: Any
    obs: pd.DataFrame  # with a RangeIndex, if there are no ids
    var_names: "pd.Index[Any]"
    notes: list[str]
    obsm: dict[str, Any] = field(default_factory=dict)
    layers: dict[str, Any] = field(default_factory=dict)
    raw: Any = None


@dataclass(frozen=True)
class Limits:
    """The most cells, and stored values, that a file may hold."""

    cells: int
    values: int

    def check(self, path: Path, cells: int, values: int) -> None:
        """Refuse a file of this size, if it is too large."""
        check_limit(path, cells, "cells", self.cells)
        check_limit(path, values, "values", self.values)


def read_table(
    path: Path,
    positions: Positions | None,
    limits: Limits,
    sections: str | None,
    drop: Collection[str],
) -> Expression:
    """One table with its own coordinates, or the one that goes with `positions`."""
    table = open_table(path, lambda values, first: bool(first) and set(values) <= {0, 1})
    axes, header = axes_in(table.names), as_index([name for name in table.names if name])
    if positions is None and not axes:
        columns = f"among its columns {some(table.names)}" if table.headed else "and no header"
        raise refusal(
            path,
            f"It has no coordinates {columns}. Name them x and y, or give a second file as "
            "coordinates= (--coordinates).",
        )
    if positions is not None:
        positions.recognise(header)
    across = positions is not None and positions.share(header) > 0.5
    words = [j for j, first in enumerate(table.first) if np.isnan(table.number(first))]
    width = len(table.names) - len({0, *axes, *words})
    sheet = Sheet(
        table, sections, lambda n: limits.check(path, width if across else n, n * width), words[:1]
    )
    if not table.headed:
        sheet.ids = sheet.texts[0]  # Pettit's .tab
    if positions and positions.by_fov and sheet.fov is not None and not sheet.holds_text(sheet.at):
        sheet.id_source, sheet.ids = sheet.ids_with_fov()  # even if its own ids do not repeat
        sheet.is_cosmx |= positions.is_cosmx
    numbers, last = sheet.numbers, sheet.texts[sheet.at][-1]
    if re.fullmatch(r"(grand )?totals?|sum", last, re.IGNORECASE) and np.any(
        np.isclose(numbers[-1], numbers[:-1].sum(axis=0)) & (numbers[-1] > 0)
    ):
        raise refusal(path, f"Its last row, {last!r}, is the sum of the others. Remove that row.")
    if positions is not None and _cells_are_columns(sheet, header, positions):
        return _from_columns(sheet, words, positions)
    if positions is None:
        flag = table.column("in_tissue")
        sheet.refuse_holes(axes, rows=slice(None) if flag is None else numbers[:, flag] != 0)
    elif axes:
        warn(path, f"Its own coordinates are left out, in favour of those in {positions.path}.")
    return _from_rows(sheet, drop)


def _cells_are_columns(sheet: Sheet, header: "pd.Index[Any]", positions: Positions) -> bool:
    positions.recognise(sheet.ids, header)
    if positions.ids is None:
        return False
    in_rows, in_columns = positions.share(sheet.ids), positions.share(header)
    examples = "no ids" if sheet.ids is None else some(sheet.ids[:1])
    examples += f" in its rows and {some(header[-1:])} in its header" * sheet.table.headed
    if min(in_rows, in_columns) > 0.5:
        raise refusal(
            sheet.path,
            f"Both its rows and its columns match the ids of {positions.path} ({examples}), so "
            "either could be the cells. Give the genes other names.",
        )
    if in_rows == in_columns:
        raise positions.mismatch(sheet.path, examples)
    if in_rows > in_columns and (first := sheet.table.names[0]) and first in positions.ids:
        message = f"Its first line is the cell {first!r}. Add a header of gene names."
        raise refusal(sheet.path, f"{message} Only a table of 0 and 1 alone needs none.")
    return in_columns > in_rows


def _from_columns(sheet: Sheet, words: list[int], positions: Positions) -> Expression:
    """The genes' names are in the first column that is no cell. They may be numbers."""
    assert positions.ids is not None
    names = sheet.table.names
    is_cell = as_index(names).isin(positions.ids) & (as_index(names) != "")
    at = next((j for j in [sheet.at, *words[:1]] if not is_cell[j]), None)
    sheet.ids = None if at is None else sheet.texts[at]
    cells = _with_numbers(sheet, [j for j in range(len(names)) if j != at], is_cell)
    sheet.refuse_holes(cells, "Gene")
    genes = pd.RangeIndex(len(sheet.numbers)) if sheet.ids is None else sheet.ids
    obs = pd.DataFrame(index=as_index(names)[cells])
    return Expression(sheet.numbers.T[cells], obs, genes, ["Ids: the header."])


def _from_rows(sheet: Sheet, drop: Collection[str]) -> Expression:
    """Every column is a gene that holds numbers and is not known to be something else."""
    names, notes = sheet.table.names, ["Ids: none, so the cells are numbered from 0."]
    others = list(range(len(names)))
    if sheet.ids is not None:
        notes = [f"Ids: {sheet.id_source}."]
        others.remove(sheet.at)
        if "" in sheet.texts[sheet.at]:
            found = sheet.table.describe(sheet.texts[sheet.at].tolist().index(""), sheet.at)
            message = f"A cell has {found} for its id. Name that cell, or remove its row."
            raise refusal(sheet.path, message)
    roles = {j: "asked" if key_of(names[j]) in drop else sheet.roles[j] for j in others}
    genes = _with_numbers(sheet, [j for j in others if not roles[j]], np.zeros(len(names), bool))
    sheet.refuse_holes(genes)
    known = [j for j in others if roles[j]]
    spare = [j for j in known if j not in sheet.axes + sheet.sections or roles[j] == "asked"]
    notes += left_out([names[j] for j in spare], [roles[j] for j in spare])
    values, obs = sheet.numbers.take(genes, axis=1), sheet.frame(known)
    obs.index = obs.index if sheet.ids is None else sheet.ids
    if sheet.is_cosmx and not (real := sheet.numbers[:, sheet.at] != 0).all():
        values, obs = values[real], obs[real]
        notes.append("Left out: the rows with cell_ID 0, which hold what lay between the cells.")
    columns = as_index(names)[genes] if sheet.table.headed else pd.RangeIndex(len(genes))
    if (odd := _unlike_the_rest(values)).any():
        message = "They are read as genes. If they are none, name them in drop= (--drop)."
        warn(sheet.path, f"Some columns are unlike the rest: {some(columns[odd])}. {message}")
    return Expression(values, obs, columns, notes)


def _with_numbers(sheet: Sheet, columns: list[int], needed: Array) -> list[int]:
    """Those that have a name, and hold a number or are `needed`. Others go, with a warning."""
    table, has_number = sheet.table, np.asarray(~np.isnan(sheet.numbers).all(axis=0))
    kept, dropped = [], []
    for j in columns:
        # Numbers in another notation are not labels: keep them, and they will be refused.
        looks_numeric = has_number[j] or re.fullmatch(r"-?\d+(,\d+)+(\.\d+)?", table.first[j])
        if (table.names[j] or not table.headed) and (looks_numeric or needed[j]):
            kept.append(j)
        elif table.names[j] or (j and has_number[j]):
            dropped.append(table.names[j] or f"column {j + 1}")
    if not kept:
        raise refusal(
            table.path,
            f"It has no genes: no other column of {some(table.names)} holds numbers. If these "
            "are only the coordinates, give them beside the expression file.",
        )
    if dropped:
        warn(table.path, f"Columns without a name or a number are left out: {some(dropped)}.")
    return kept


def _unlike_the_rest(values: Array) -> Array:
    """A few decimals among whole numbers, or the reverse; or a count as large as all the others."""
    some_rows = values[:: 1 + len(values) // 2000]
    whole, varies = (some_rows % 1 == 0).all(axis=0), np.ptp(some_rows, axis=0) > 0
    usual, size = 2 * (whole & varies).sum() > varies.sum(), np.abs(some_rows).sum(axis=0)
    odd = (whole != usual) & varies
    huge = (size >= 0.45 * size.sum()) & varies & (len(size) >= 10)
    return np.asarray((odd & (4 * odd.sum() <= varies.sum())) | huge)
