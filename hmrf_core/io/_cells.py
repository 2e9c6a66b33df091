"""Reading cells: their expression from one file, and their coordinates from it or another."""

from collections.abc import Iterable

from hmrf_core import _checks
from hmrf_core.cells import Tissue
from hmrf_core.cells.columns import SPATIAL, key_of, keys_of
from hmrf_core.io import _folders, _matrices
from hmrf_core.io._expression import Limits, read_table
from hmrf_core.io._files import (
    MAX_CELLS,
    MAX_VALUES,
    PathLike,
    as_path,
    blaming,
    kind_of,
    refusal,
    some,
    warn,
)
from hmrf_core.io._positions import Positions, refuse_repeats


def read_cells(
    path: PathLike,
    coordinates: PathLike | None = None,
    *,
    sections: str | None = None,
    layer: str | None = None,
    drop: str | Iterable[str] = (),
    max_cells: int = MAX_CELLS,
    max_values: int = MAX_VALUES,
) -> Tissue:
    """Read cells' expression and coordinates. The result's `notes` say what was read.

    Cells and genes keep their order, names are kept as written, and sparse values stay sparse.
    For several files, pass `find_domains` a list or a dict of what each gives.

    Parameters
    ----------
    path : path
        A table (text, ``.xlsx`` or ``.parquet``) with a row for each cell and the columns x and y;
        an ``.h5ad``; or the folder of Space Ranger, Xenium, MERSCOPE or CosMx. With `coordinates`,
        it may also be a table with a column for each cell, a 10x matrix or Pettit's ``.tab``.
    coordinates : path, optional
        A table of x, y and perhaps z. It is joined by id, or by order if it has no ids.
    sections : str, optional
        The column that names each cell's section. By default it is one such as `library_id` or
        `sample`, if its groups lie on top of each other.
    layer : str, optional
        For an ``.h5ad``: a key of its layers or obsm, or "raw", to read in place of X.
    drop : names
        Columns or genes to leave out. Shapes, totals and control probes go without being named.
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
    source = as_path(path, "cells")
    beside = None if coordinates is None else as_path(coordinates, "table")
    limits = Limits(_checks.whole("max_cells", max_cells), _checks.whole("max_values", max_values))
    if sections is not None:
        _checks.instance("sections", sections, str, "Give the name of a column.")
    unwanted, notes, positions = keys_of(drop), [], None
    if source.is_dir():
        with blaming(source):
            home, source, sample, layout = _folders.matrix_in(source)
            beside = beside or _folders.positions_in(home, sample, layout)
        notes.append(f"Files: {source.name} and {beside.name}, as {layout} writes them.")
    if beside is not None:  # it may list far more spots than the tissue covers
        positions = Positions(beside, sections, max(max_cells, MAX_CELLS))

    if kind_of(source) == "HDF5":
        found = _matrices.read_hdf5(source, limits, sections)
    elif ".mtx" in source.name.lower():
        found = _matrices.read_mtx(source, limits)
    else:
        found = read_table(source, positions, limits, sections, unwanted)
    if layer not in (None, "X") and kind_of(source) != "HDF5":
        raise refusal(source, "Only an .h5ad has layers. Leave layer= (--layer) out.")
    notes += found.notes
    if positions is not None:
        found.obs = positions.join(source, found.obs)
        found.obsm = {key: table for key, table in found.obsm.items() if key not in SPATIAL}
        how = "by order" if positions.ids is None else f"by id, on its {positions.id_source}"
        notes.append(f"Joined to the file of coordinates {how}.")
    if unwanted and (absent := unwanted - keys_of([*found.obs, *found.var_names])):
        warn(source, f"It has no column or gene {some(sorted(absent))} to drop.")
    found.obs = found.obs[[name for name in found.obs if key_of(name) not in unwanted]]
    with blaming(source):
        tissue = Tissue.of(found, sections=sections, layer=layer, drop=unwanted)
    refuse_repeats(source, tissue.ids, tissue.sections)
    vars(tissue)["notes"] = (*notes, *tissue.notes)
    return tissue
