"""Finding the user's cells among those that were fitted."""

from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.errors import InputError


def rows(domains: Any, ids: "pd.Index[Any]", places: Array | None, sections: Array | None) -> Array:
    """Each cell's row in `domains`, so that reordered or fewer cells are not misread."""
    fitted, n = domains.ids, len(domains.labels)
    same = fitted is not None and fitted.equals(ids)
    if same and (fitted.is_unique or np.array_equal(np.asarray(places), domains.coordinates)):
        return np.arange(n)
    named = fitted is not None and not _unnamed(fitted) and not _unnamed(ids)
    # Names that repeat, or that only count, need something beside them.
    keys: list[tuple[list[Any], list[Any]]] = [([], [])] * named
    if domains.coordinates is not None and places is not None:
        keys.append(([*domains.coordinates.T[:2]], [*places.T[:2]]))
    if domains.section_names is not None and sections is not None:
        keys.append(([domains.section_names.astype(str)[domains.sections]], [sections.astype(str)]))
    for theirs, ours in keys:
        if (index := pd.MultiIndex.from_arrays([fitted.astype(str), *theirs])).is_unique:
            found = index.get_indexer(pd.MultiIndex.from_arrays([ids.astype(str), *ours]))
            if found.min() >= 0:
                return np.asarray(found)
    if len(ids) == n and (same or not named):
        return np.arange(n)
    if named and not (known := ids.astype(str).isin(fitted.astype(str))).all():
        raise InputError(
            f"Cell {ids[~known][0]!r} is not among those that the domains were found for. Pass "
            "the fitted cells, under the same names."
        )
    raise InputError(
        f"The domains were found for {n} cells, but there are {len(ids)} here, and they cannot be "
        "told apart: their names repeat or are missing. Pass all the cells in the order of the "
        "fit, or for one section pass domains.select(domains.sections == its number)."
    )


def _unnamed(ids: "pd.Index[Any]") -> bool:
    """Whether the ids only count from 0, perhaps afresh in each section."""
    if ids.dtype.kind not in "iu":
        return False
    numbers = ids.to_numpy()
    return bool(numbers[0] == 0 and np.all((np.diff(numbers) == 1) | (numbers[1:] == 0)))
