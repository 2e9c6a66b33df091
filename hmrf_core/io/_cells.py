"""Reading cells: their expression from one file, and their coordinates from it or another."""

from pathlib import Path

import numpy as np
from scipy import sparse

from hmrf_core import _checks
from hmrf_core.cells import Tissue
from hmrf_core.io import _folders, _matrices
from hmrf_core.io._expression import Expression, Limits, read_table
from hmrf_core.io._files import (
    MAX_CELLS,
    MAX_VALUES,
    PathLike,
    as_path,
    blaming,
    kind_of,
    refusal,
)
from hmrf_core.io._positions import Positions, refuse_repeats


def read_cells(
    path: PathLike,
    coordinates: PathLike | None = None,
    *,
    max_cells: int = MAX_CELLS,
    max_values: int = MAX_VALUES,
) -> Tissue:
    """Read one section's expression and coordinates.

    Cells and genes keep their order, names are kept as written, and sparse values stay sparse.

    Parameters
    ----------
    path : path
        A table (text, ``.xlsx`` or ``.parquet``) with a row for each cell and the columns x and y;
        an ``.h5ad``; or the folder that Space Ranger or Xenium wrote. With `coordinates`, it may
        also be a table with a column for each cell, a 10x matrix or Pettit's ``.tab``.
    coordinates : path, optional
        A table of x, y and perhaps z. It is joined by id, or by order if it has no ids.
    max_cells, max_values : int
        A file with more cells or stored values is refused before it is loaded.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "section.csv"
    >>> _ = path.write_text("Cell;X;Y;Rorb;Gfap\\nc1;0,5;2;7;0\\nc2;1,5;2;0;3\\n")
    >>> tissue = read_cells(path)
    >>> tissue, tissue.coordinates.tolist()
    (Tissue(2 cells, 2 genes, 2D), [[0.5, 2.0], [1.5, 2.0]])
    """
    source, beside = as_path(path), None if coordinates is None else as_path(coordinates)
    limits = Limits(_checks.whole("max_cells", max_cells), _checks.whole("max_values", max_values))
    if source.is_dir():
        with blaming(source):
            home, source, sample = _folders.matrix_in(source)
            beside = beside or _folders.positions_in(home, sample)

    def read_positions() -> Positions | None:
        # It may list far more spots than the tissue covers.
        return None if beside is None else Positions(beside, max(max_cells, MAX_CELLS))

    if kind_of(source) == "HDF5":
        found = _matrices.read_hdf5(source, limits, with_coordinates=beside is None)
        positions = read_positions()
    elif ".mtx" in source.name.lower():
        found, positions = _matrices.read_mtx(source, limits), read_positions()
    else:
        found = read_table(source, positions := read_positions(), limits)
    values, ids, places = found.values, found.ids, found.coordinates
    if ids is not None:
        refuse_repeats(source, ids)
    if positions is not None:
        positions.recognise(ids)
        kept, places = positions.join(source, ids, values.shape[0])
        if not kept.all():
            values, ids = values[kept], None if ids is None else ids[kept]
    if places is None:
        raise refusal(
            source,
            "A 10x matrix has no coordinates. Give the whole folder, or the file of positions as "
            "coordinates= (--coordinates).",
        )
    with blaming(source):
        _refuse_non_finite(source, Expression(values, ids, found.genes, places))
        return Tissue(values, places, ids=ids, genes=found.genes)


def _refuse_non_finite(path: Path, cells: Expression) -> None:
    """`Tissue` would refuse these too, but by number and not by name."""
    for table, names in [(cells.values, cells.genes), (cells.coordinates, ["x", "y", "z"])]:
        assert table is not None
        if np.isfinite(table.data if sparse.issparse(table) else table).all():
            continue
        entries = sparse.coo_array(table if sparse.issparse(table) else ~np.isfinite(table))
        at = np.isfinite(entries.data).argmin()
        row, column = int(entries.row[at]), int(entries.col[at])
        cell = row if cells.ids is None else cells.ids[row]
        name = column if names is None or column >= len(names) else names[column]
        message = f"Cell {cell!r} has no finite number for {name!r}. Fill it, or remove that cell."
        raise refusal(path, message)
