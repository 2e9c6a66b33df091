"""Several sections as one tissue."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hmrf_core.cells import _matrix
from hmrf_core.cells.columns import quoted
from hmrf_core.errors import InputError


def fields(parts: Mapping[Any, Any]) -> Any:
    """The arguments of a `Tissue` that holds these named ones, one after another."""
    tissues = list(parts.values())
    values, genes = _stacked({name: (part.values, part.genes) for name, part in parts.items()})
    notes = list(dict.fromkeys(note for part in tissues for note in part.notes))
    widest = max(tissues, key=lambda part: len(part.genes)).genes
    if len(lost := widest.difference(genes, sort=False)):
        notes.append(f"Left out, as not in every section: {quoted(lost)}.")
    if 10 * len(lost) > len(widest):
        message = f"The sections share only {len(genes):,} of {len(widest):,} genes. {notes[-1]}"
        warnings.warn(message, stacklevel=4)
    expression = None
    if all(part.expression for part in tissues):
        expression = _stacked({name: part.expression for name, part in parts.items()})
        if genes.dtype.kind == "i":
            message = "Components must come from one analysis of all the sections, not one of each."
            warnings.warn(message, stacklevel=4)
    sections = [
        np.full(len(part.ids), name, dtype=object)
        if part.sections is None
        else f"{name}/" + part.sections.astype(str).astype(object)
        for name, part in parts.items()
    ]
    axes = max(part.coordinates.shape[1] for part in tissues)
    places = [np.pad(t.coordinates, [(0, 0), (0, axes - t.coordinates.shape[1])]) for t in tissues]
    labels = {name: [getattr(t, name) for t in tissues] for name in ("regions", "cell_types")}
    return {
        "values": values,
        "coordinates": np.concatenate(places),
        "ids": tissues[0].ids.append([part.ids for part in tissues[1:]]),
        "genes": genes,
        "sections": np.concatenate(sections),
        "expression": expression,
        "notes": notes,
    } | {k: np.concatenate(v) for k, v in labels.items() if all(one is not None for one in v)}


def _stacked(tables: Mapping[Any, Any]) -> tuple[_matrix.Matrix, "pd.Index[Any]"]:
    """The values one below another, in the genes that all have, in the first one's order."""
    keys = {name: _numbered(genes) for name, (_, genes) in tables.items()}
    shared = next(iter(keys.values()))
    for name, own in keys.items():
        before, shared = shared, shared[shared.isin(own)]
        if shared.empty or (tables[name][1].dtype.kind in "iu" and len(own) != len(before)):
            raise InputError(
                f"Section {name!r} has no gene's name in common with those before it: it has "
                f"{quoted(own.get_level_values(0), 2)}, and they have "
                f"{quoted(before.get_level_values(0), 2)}. Name the genes alike in all."
            )
    parts = [
        values if keys[name].equals(shared) else values[:, keys[name].get_indexer(shared)]
        for name, (values, _) in tables.items()
    ]
    if any(map(sparse.issparse, parts)):
        values = sparse.vstack([sparse.csr_array(part) for part in parts], format="csr")
    else:
        values = np.concatenate(parts)
    return values, shared.get_level_values(0)


def _numbered(genes: "pd.Index[Any]") -> Any:
    """Each name with the count of its earlier uses, so that a repeated gene finds its like."""
    names = pd.Series(genes)
    return pd.MultiIndex.from_arrays([names, names.groupby(names).cumcount()])
