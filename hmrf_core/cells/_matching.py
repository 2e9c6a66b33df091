"""Matching a result to the user's cells by name, to read it or to write it into an AnnData."""

from typing import Any

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.cells._domains import Domains, checked_domains
from hmrf_core.cells._tissue import Tissue
from hmrf_core.errors import InputError


def annotate(adata: Any, domains: Domains, *, key: str = "domain") -> None:
    """Write the result into an AnnData, or into each of a list of sections.

    ``.obs[key]`` gets the labels as categories, ``.obs[key + "_uncertainty"]`` the chance that
    each is wrong, and ``.obsm[key + "_posterior"]`` the posterior. Cells are matched by name.

    Examples
    --------
    >>> from anndata import AnnData
    >>> from hmrf_core.cells import find_domains, simulate
    >>> tissue = simulate(300, 2, rng=0)
    >>> adata = AnnData(tissue.values, obsm={"spatial": tissue.coordinates})
    >>> annotate(adata, find_domains(adata, 2, rng=0))
    >>> list(adata.obs), adata.obsm["domain_posterior"].shape
    (['domain', 'domain_uncertainty'], (300, 2))
    """
    parts = list(adata) if isinstance(adata, list | tuple) else [adata]
    if not parts or not all(hasattr(part, "obsm") for part in parts):
        raise InputError("annotate writes into an AnnData or a list of them. Pass one.")
    rows = _matched([part.obs_names for part in parts], checked_domains(domains))
    ends = np.cumsum([part.n_obs for part in parts])
    for part, own in zip(parts, np.split(rows, ends[:-1]), strict=True):
        part.obs[key] = pd.Categorical(domains.labels[own], categories=range(domains.k))
        part.obs[f"{key}_uncertainty"] = domains.uncertainty[own]
        part.obsm[f"{key}_posterior"] = domains.posterior[own]


def rows_of(sections: list[Tissue], domains: Domains) -> Array:
    """For each cell of these sections, its row in `domains`."""
    return _matched([section.ids for section in sections], domains)


def _matched(names: "list[pd.Index[Any]]", domains: Domains) -> Array:
    """By name where both sides have names, so that reordered or fewer cells are not misread."""
    ids, fitted, n = names[0].append(names[1:]), domains.ids, len(domains.labels)
    if fitted is None or fitted.equals(ids) or _unnamed(fitted) or _unnamed(ids):
        if len(ids) != n:
            raise InputError(
                f"The domains were found for {n} cells, but there are {len(ids)} here."
            )
        return np.arange(n)
    if not fitted.is_unique:
        raise InputError(
            "The fitted cells' names repeat, so only the same cells in the same order can be "
            "matched to them. Pass those, or make the names unique before the fit."
        )
    rows = fitted.astype(str).get_indexer(ids.astype(str))
    if rows.min() < 0:
        raise InputError(
            f"Cell {ids[int(rows.argmin())]!r} is not among those that the domains were found "
            "for. Pass the fitted cells, under the same names."
        )
    return np.asarray(rows)


def _unnamed(ids: "pd.Index[Any]") -> bool:
    """Whether the ids only count from 0, perhaps afresh in each section."""
    if ids.dtype.kind not in "iu":
        return False
    numbers = ids.to_numpy()
    return bool(numbers[0] == 0 and np.all((np.diff(numbers) == 1) | (numbers[1:] == 0)))
