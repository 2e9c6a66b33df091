"""The rules by which an AnnData becomes a `Tissue`. Files of every format go through them too."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.cells import _matrix
from hmrf_core.cells.columns import SPATIAL, axes_in, key_of, left_out, quoted, role_of
from hmrf_core.errors import InputError


def fields(adata: Any, column: str | None, layer: str | None, drop: Collection[str]) -> Any:
    """The arguments of `Tissue`."""
    kept, (places, source) = on_tissue(adata), coordinates(adata)
    if places is None:
        raise InputError(
            "It has no coordinates in obsm['spatial'], nor x and y in obs. Put them there, or "
            "give a second file as coordinates= (--coordinates)."
        )
    if not kept.any():
        raise InputError("Every spot has in_tissue 0. Is it the right sample?")
    rows = slice(None) if kept.all() else kept
    obs, places, notes = adata.obs[rows], places[rows], [f"Positions: {source}."]
    _refuse_holes(places, obs.index, "xyz" if places.shape[1] <= 3 else range(places.shape[1]))
    if places.shape[1] == 3 and np.ptp(places[:, 2]) == 0:
        places = places[:, :2]
    if not kept.all():
        notes.append(f"Left out: {np.sum(~kept):,} spots with in_tissue 0.")
    sections, named_by = section_names(obs, places, column, drop)
    if named_by:
        notes.append(f"Sections: {quoted(named_by)}.")
    elif apart := [c for c in obs if role_of(c) == "sections" and obs[c].nunique() > 1]:
        notes.append(f"Not taken for sections, since the groups do not overlap: {quoted(apart)}.")

    values, genes = _table(adata, layer, rows)
    notes += left_out(genes, [_reason_to_omit(gene, drop) for gene in genes])
    values, genes = _without(values, genes, drop)
    _refuse_holes(values, obs.index, genes)
    expression = None
    notes += [f"Values: {layer!r}."] * (layer is not None)
    if _matrix.entries(values).min(initial=0) < 0 or layer in adata.obsm:
        expression, name = _unscaled(adata, rows, drop)
        notes += [f"Markers come from {name!r}."] * (expression is not None)
    known = {"ids": obs.index, "genes": genes, "sections": sections, "expression": expression}
    return {"values": values, "coordinates": places, "notes": notes, **known}


def on_tissue(adata: Any) -> Array:
    """For each spot, whether it is not marked as off the tissue."""
    flags = adata.obs.loc[:, [key_of(name) == "in_tissue" for name in adata.obs]].astype(str)
    return np.asarray(~flags.isin(["0", "0.0", "False", "FALSE", "false"]).any(axis=1))


def coordinates(adata: Any) -> tuple[Array | None, str]:
    """Each cell's place, if there is any, and where it was found."""
    key = next((key for key in SPATIAL if key in adata.obsm), None)
    stored = adata.obs if key is None else adata.obsm[key]
    table = pd.DataFrame(stored.toarray() if sparse.issparse(stored) else stored)
    if axes := axes_in(table.columns):
        table = table.iloc[:, axes]
    elif key is None:
        return None, ""
    places = np.asarray(table.apply(pd.to_numeric, errors="coerce").astype(float))
    return places, f"obsm[{key!r}]" if key else quoted(table.columns)


def section_names(
    obs: pd.DataFrame, places: Array, column: str | None, drop: Collection[str] = ()
) -> tuple[Array | None, list[str]]:
    """Each cell's section, and the columns that say so: `column`, or the usual ones."""
    if column is not None:
        found = [name for name in obs if key_of(name) == key_of(column)][:1]
        if not found:
            raise InputError(f"It has no column {column!r} to name the sections by.")
    else:
        usual = [name for name in obs if role_of(name) == "sections" and key_of(name) not in drop]
        found = []
        # From the finest down, each column that parts cells which still lie on top of each other.
        for name in sorted(usual, key=lambda name: -obs[name].nunique()):
            if _groups(obs, [*found, name]).max() > _groups(obs, found).max():
                found += [name] * _overlap(_groups(obs, [name]), places)
    if not found:
        return None, []
    if (blank := (obs[found].isna() | obs[found].isin([""])).any(axis=1)).any():
        raise InputError(f"Cell {blank.idxmax()!r} has no {quoted(found)}. Name its section.")
    first, *others = (obs[name].astype(str).to_numpy(object) for name in found)
    return sum(("/" + other for other in others), first), [str(name) for name in found]


def _reason_to_omit(gene: object, drop: Collection[str]) -> str | None:
    """Why this is no gene. Short names such as y and z are genes, in a matrix."""
    role = "asked" if key_of(gene) in drop else role_of(gene)
    return None if role in ("ids", "positions") else role


def _groups(obs: pd.DataFrame, names: list[Any]) -> Array:
    if not names:
        return np.zeros(1, dtype=int)
    return np.asarray(obs.groupby(names, observed=True, dropna=False, sort=False).ngroup())


def _overlap(groups: Array, places: Array) -> bool:
    """Whether, seen from above, many cells of some group lie nearest to a cell of another."""
    if 2 * (groups.max() + 1) > len(groups):  # these name cells, not sections
        return False
    some = slice(None, None, 1 + len(groups) // 5000)
    nearest = KDTree(places[:, :2], balanced_tree=False).query(places[some, :2], k=2)[1]
    mixed = pd.Series((groups[nearest] != groups[some, None]).any(axis=1))
    return bool(mixed.groupby(groups[some]).mean().max() > 0.3)


def _choices(adata: Any) -> list[str]:
    """The names of the tables of genes."""
    return (
        ["X"] * (adata.X is not None)
        + ["raw"] * (adata.raw is not None)
        + [*filter(None, adata.layers)]
    )


def _table(adata: Any, layer: str | None, rows: Any) -> tuple[_matrix.Matrix, "pd.Index[Any]"]:
    choices, genes = [*_choices(adata), *adata.obsm], adata.var_names
    if (name := "X" if layer is None else layer) not in choices:
        raise InputError(
            f"Its {name!r} is empty or missing. Choose among {quoted(choices, 20)} with layer= "
            "(--layer)."
        )
    if name in adata.layers:
        values = adata.layers[name]
    elif name in adata.obsm:
        values = adata.obsm[name]
        genes = getattr(values, "columns", pd.RangeIndex(values.shape[-1]))
    else:
        values, genes = (adata.raw.X, adata.raw.var_names) if name == "raw" else (adata.X, genes)
    values = values.to_memory() if hasattr(values, "to_memory") else values
    values = sparse.csr_array(values) if sparse.issparse(values) else _checks.numeric(name, values)
    return values if isinstance(rows, slice) else values[rows], genes


def _without(values: _matrix.Matrix, genes: "pd.Index[Any]", drop: Collection[str]) -> Any:
    kept = np.array([_reason_to_omit(gene, drop) is None for gene in genes], dtype=bool)
    if not kept.any():
        raise InputError(f"It has no genes: each of {quoted(genes)} is left out.")
    return (values, genes) if kept.all() else (values[:, kept], genes[kept])


def _unscaled(adata: Any, rows: Any, drop: Collection[str]) -> tuple[Any, str]:
    """The best table for markers, with its name: counts, or else one without negative values."""
    best: tuple[int, Any, str] = (3, None, "")
    for name in sorted(_choices(adata), key=lambda name: "count" not in name.lower()):
        values, genes = _without(*_table(adata, name, rows), drop)
        if np.isfinite(numbers := _matrix.entries(values)).all():
            rank = (_matrix.kind_of(values) != "counts") + int(numbers.min(initial=0) < 0)
            best = min(best, (rank, (values, genes), name), key=lambda each: each[0])
        if best[0] == 0:
            break
    return best[1:]


def _refuse_holes(table: _matrix.Matrix, ids: "pd.Index[Any]", names: Any) -> None:
    """`Tissue` would refuse these too, but by number and not by name."""
    if not np.isfinite(_matrix.entries(table)).all():
        row = int(np.isfinite(abs(table).sum(axis=1, dtype=float)).argmin())
        name = names[np.isfinite(_matrix.dense(table[[row]])[0]).argmin()]
        raise InputError(
            f"Cell {ids[row]!r} has no finite number for {name!r}. Fill it, or remove that cell."
        )
