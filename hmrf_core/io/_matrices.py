"""Expression in AnnData's and 10x's formats. Sizes are checked before any value is read."""

import math
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.io._expression import Expression, Limits
from hmrf_core.io._files import blaming, is_gzip, refusal, some, text_of, warn
from hmrf_core.io._positions import as_index, axis_names
from hmrf_core.io._table import key_of

_GENES = "Gene Expression"


def read_hdf5(path: Path, limits: Limits, *, with_coordinates: bool) -> Expression:
    """An ``.h5ad``, or 10x's ``.h5``."""
    import h5py

    with blaming(path):
        if is_gzip(path):
            raise InputError("It is a gzipped HDF5 file. Unpack it first.")
        with h5py.File(path, "r") as file:
            if "obs" in file and "var" in file:
                return _h5ad(path, file, limits, with_coordinates)
            if "matrix/barcodes" not in file:
                raise InputError(
                    f"It is neither an .h5ad nor a 10x matrix: it holds {some(file)}. Convert it "
                    "to .h5ad, with the coordinates in obsm['spatial']."
                )
            group = file["matrix"]
            shape = tuple(group["shape"][:].tolist())
            limits.check(path, shape[1], group["data"].size)
            arrays = tuple(group[name][:] for name in ("data", "indices", "indptr"))
            matrix = sparse.csc_array(arrays, shape=shape)
            matrix.check_format()
            barcodes, names, types = (
                _strings(group[name][:])
                for name in ("barcodes", "features/name", "features/feature_type")
            )
            return _genes_only(path, matrix.T, barcodes, names, types)


def read_mtx(path: Path, limits: Limits) -> Expression:
    """``matrix.mtx``, with the barcodes and features that lie beside it."""
    with text_of(path) as stream:
        banner = stream.readline().lower().split()
        if banner[2:] not in (["coordinate", kind, "general"] for kind in ("integer", "real")):
            raise InputError(
                "It is not a general, coordinate Matrix Market file, as 10x's are. Export it again."
            )
        sizes = next((line for line in stream if line.strip() and line[0] != "%"), "")
        n_features, n_cells, n_values = map(int, sizes.split())
        limits.check(path, n_cells, n_values)
        barcodes = [row[0] for row in _beside(path, "barcodes")]
        features = _beside(path, "features", "genes")
        if (len(features), len(barcodes)) != (n_features, n_cells):
            raise InputError(
                f"It has {n_features:,} rows and {n_cells:,} columns, but {len(features):,} "
                f"features and {len(barcodes):,} barcodes are listed beside it. They must match, "
                "and the lists have no header."
            )
        value = "f4" if banner[3] == "integer" else "f8"
        with warnings.catch_warnings(action="ignore"):  # of an empty body, which is told below
            entries = np.loadtxt(stream, f"i4,i4,{value}", comments="%", ndmin=1)
        if len(entries) != n_values:
            raise ValueError(f"{len(entries):,} entries where its header promises {n_values:,}")
        places = (entries["f1"] - 1, entries["f0"] - 1)
        matrix = sparse.csr_array((entries["f2"], places), shape=(n_cells, n_features))
        names = [row[:2][-1] for row in features]
        types = [row[2] if len(row) > 2 else _GENES for row in features]
        return _genes_only(path, matrix, barcodes, names, types)


def _beside(matrix: Path, *names: str) -> list[list[str]]:
    prefix = re.sub(r"(matrix)?\.mtx(\.gz)?$", "", matrix.name, flags=re.IGNORECASE)
    choices = [
        matrix.with_name(f"{start}{name}.tsv{end}")
        for start in (prefix, prefix + "_")
        for name in names
        for end in ("", ".gz")
    ]
    path = next((path for path in choices if path.exists()), None)
    if path is None:
        raise refusal(matrix, f"{choices[0].name} is missing. Put it in the same folder.")
    with text_of(path) as stream:
        rows = ([field.strip().strip('"') for field in line.strip().split("\t")] for line in stream)
        return [row for row in rows if any(row)]


def _strings(stored: Array) -> list[str]:
    return [name.decode() if isinstance(name, bytes) else str(name) for name in stored.tolist()]


def _genes_only(
    path: Path, matrix: Any, barcodes: list[str], names: list[str], types: list[str]
) -> Expression:
    if matrix.shape != (len(barcodes), len(names)):
        raise ValueError("the matrix's shape is not that of its barcodes and features")
    kept = np.array(types) == _GENES
    others = sorted(set(types) - {_GENES})
    if not kept.any():
        raise InputError(f"No feature has the type {_GENES!r}, only {some(others)}.")
    if measured := [kind for kind in others if not re.search("Control|Codeword", kind)]:
        warn(path, f"Only genes are read. Features of the type {some(measured)} are left out.")
    values = matrix if kept.all() else matrix[:, kept]
    return Expression(values, as_index(barcodes), as_index(names)[kept])


def _h5ad(path: Path, file: Any, limits: Limits, with_coordinates: bool) -> Expression:
    if "X" not in file:
        raise InputError("Its X is empty. Set adata.X to the layer of counts, and save it again.")
    stored = file["X"]
    if hasattr(stored, "shape"):
        limits.check(path, stored.shape[0], math.prod(stored.shape))
    else:
        shape = stored.attrs.get("shape", stored.attrs.get("h5sparse_shape"))
        limits.check(path, int(shape[0]), stored["data"].size)
    obs, var = _element(file["obs"]), _element(file["var"])
    places = _h5ad_coordinates(file, obs) if with_coordinates else None
    libraries = file.get("uns/spatial")
    sections = [name for name, part in getattr(libraries, "items", list)() if hasattr(part, "keys")]
    if len(sections) > 1:
        warn(
            path,
            f"It lists several sections ({some(sections)}), whose coordinates may overlap. Save "
            "each apart, and give find_domains the list.",
        )
    values = _element(stored)
    if sparse.issparse(values):
        values.check_format()
    return Expression(
        values, as_index(obs.index.astype(str)), as_index(var.index.astype(str)), places
    )


def _element(stored: Any) -> Any:
    from anndata.io import read_elem

    with warnings.catch_warnings(action="ignore"):  # that the file is of an older version
        return read_elem(stored)


def _h5ad_coordinates(file: Any, obs: Any) -> Array:
    for key in ("obsm/spatial", "obsm/X_spatial"):
        if key in file:
            stored = _element(file[key])
            table = pd.DataFrame(stored.toarray() if sparse.issparse(stored) else stored)
            break
    else:
        table = obs
    keys = [key_of(str(name)) for name in table.columns]
    if axes := axis_names(keys):
        table = table.iloc[:, [keys.index(name) for name in axes]]
    elif table is obs:
        raise InputError(
            "It has no coordinates in obsm['spatial'], nor x and y in obs. Put them there, or "
            "give a second file as coordinates= (--coordinates)."
        )
    return np.asarray(table.astype(object).apply(pd.to_numeric, errors="coerce"), dtype=float)
