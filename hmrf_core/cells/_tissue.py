"""Cells, what they express, and where they lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.cells import _matrix
from hmrf_core.errors import InputError


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Tissue:
    """One section, or one volume, of cells or spots.

    Parameters
    ----------
    values : array, sparse matrix or DataFrame of shape (cells, genes)
        Counts, calls of 0 and 1, or ready components. It is not copied, and sparse stays sparse.
    coordinates : array of shape (cells, 2) or (cells, 3)
        In the same unit along every axis.
    ids, genes : sequences, optional
        Names of the rows and columns, kept as pandas indexes. By default they are a DataFrame's
        own, or else count from 0.
    regions, cell_types : sequences, optional
        A known label for each cell, to compare a result with. No fit reads them.

    Examples
    --------
    >>> Tissue([[3, 0], [1, 4], [0, 2]], [[0, 0], [0, 1], [1, 0]], genes=["Rorb", "Gfap"])
    Tissue(3 cells, 2 genes, 2D)
    """

    values: _matrix.Matrix
    coordinates: Array
    ids: "pd.Index[Any]"
    genes: "pd.Index[Any]"
    regions: Array | None
    cell_types: Array | None

    def __init__(
        self,
        values: Any,
        coordinates: ArrayLike,
        *,
        ids: Any = None,
        genes: Any = None,
        regions: Any = None,
        cell_types: Any = None,
    ) -> None:
        if isinstance(values, pd.DataFrame):
            _same_rows(values, coordinates)
            ids = values.index if ids is None else ids
            genes = values.columns if genes is None else genes
            if values.size and all(isinstance(kind, pd.SparseDtype) for kind in values.dtypes):
                values = sparse.hstack([_column(column) for _, column in values.items()])
        table, places = _matrix.checked(values), _checks.finite("coordinates", coordinates)
        n, m = table.shape
        if places.ndim != 2 or places.shape[1] not in (2, 3):
            raise InputError(
                f"coordinates must have the shape (cells, 2) or (cells, 3), not {places.shape}."
            )
        if len(places) != n:
            mend = "Transpose values." if len(places) == m else "Both need a row for each cell."
            raise InputError(f"values has {n} rows, but coordinates has {len(places)}. {mend}")
        vars(self).update(
            values=table,
            coordinates=places.astype(float, copy=False),
            ids=_names("ids", ids, n),
            genes=_names("genes", genes, m),
            regions=None if regions is None else np.asarray(_names("regions", regions, n)),
            cell_types=None
            if cell_types is None
            else np.asarray(_names("cell_types", cell_types, n)),
        )

    def __repr__(self) -> str:
        n, m = self.values.shape
        return f"Tissue({n} cells, {m} genes, {self.coordinates.shape[1]}D)"


def sections_of(tissue: object) -> list[Tissue]:
    """A Tissue, an AnnData, or a list of either, as a list of Tissue."""
    given = list(tissue) if isinstance(tissue, list | tuple) else [tissue]
    if not given:
        raise InputError("The list of sections is empty.")
    return [part if isinstance(part, Tissue) else _of_anndata(part) for part in given]


def stacked(sections: list[Tissue]) -> _matrix.Matrix:
    """All the sections' values, one below another, with the genes in the first one's order."""
    genes, tables = sections[0].genes, []
    for number, section in enumerate(sections):
        if section.genes.equals(genes):
            tables.append(section.values)
        elif (
            genes.is_unique and len(genes) == len(section.genes) and genes.isin(section.genes).all()
        ):
            tables.append(section.values[:, section.genes.get_indexer(genes)])
        else:
            odd = genes.symmetric_difference(section.genes, sort=False)[:3].tolist()
            cause = f"only one has {odd}" if odd else "a name is repeated"
            raise InputError(
                f"Sections 0 and {number} differ in their genes: {cause}. Keep the genes that all "
                "sections share, each once."
            )
    if len(tables) == 1:
        return tables[0]
    if any(map(sparse.issparse, tables)):
        return sparse.vstack([sparse.csr_array(table) for table in tables], format="csr")
    return np.concatenate(tables)


def _of_anndata(adata: Any) -> Tissue:
    if not hasattr(adata, "obsm"):
        raise InputError(
            f"tissue must be a Tissue, an AnnData or a list of them, not {type(adata).__name__}. "
            "For arrays, pass Tissue(values, coordinates)."
        )
    key = next((key for key in ("spatial", "X_spatial") if key in adata.obsm), None)
    if key is None:
        raise InputError(
            f"The AnnData has no coordinates: its .obsm holds {list(adata.obsm)}. Put them in "
            "adata.obsm['spatial']."
        )
    if adata.X is None:
        raise InputError("The AnnData's .X is empty. Set it to the layer that holds the counts.")
    values = adata.X.to_memory() if hasattr(adata.X, "to_memory") else adata.X
    return Tissue(values, np.asarray(adata.obsm[key]), ids=adata.obs_names, genes=adata.var_names)


def _column(column: "pd.Series[Any]") -> Any:
    return sparse.csc_array(_checks.numeric("values", column.to_numpy())[:, None])


def _names(name: str, given: Any, count: int) -> "pd.Index[Any]":
    if given is None:
        return pd.RangeIndex(count)
    if np.shape(given) != (count,):
        raise InputError(f"{name} must list {count} entries, but its shape is {np.shape(given)}.")
    names: pd.Index[Any] = pd.Index(given)
    return names


def _same_rows(values: pd.DataFrame, coordinates: object) -> None:
    if not isinstance(coordinates, pd.DataFrame) or coordinates.index.equals(values.index):
        return
    if values.index.isin(coordinates.index).any():
        raise InputError(
            "values and coordinates do not list the same cells in the same order. Pass "
            "coordinates.loc[values.index]."
        )
