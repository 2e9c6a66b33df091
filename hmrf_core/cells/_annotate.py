"""Writing a result into an AnnData."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core.cells import _anndata, _matching
from hmrf_core.cells._domains import Domains
from hmrf_core.errors import InputError


def annotate(adata: Any, domains: Domains, *, key: str = "domain") -> None:
    """Write the result into an AnnData, or into each of a list or dict of sections.

    ``.obs[key]`` gets the labels as categories, ``.obs[key + "_uncertainty"]`` the chance that
    each is wrong, and ``.obsm[key + "_posterior"]`` the posterior. Cells are matched as in
    `Domains.of`, so any one of the sections may be passed. Spots with `in_tissue` 0 get NaN.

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
    given = list(adata.values()) if isinstance(adata, Mapping) else adata
    parts = list(given) if isinstance(given, list | tuple) else [given]
    if not parts or not all(hasattr(part, "obsm") for part in parts):
        raise InputError("annotate writes into an AnnData or a list of them. Pass one.")
    domains = Domains.of(domains)
    kept = np.concatenate([_anndata.on_tissue(part) for part in parts])
    ids = parts[0].obs_names.append([part.obs_names for part in parts[1:]])
    if len(kept) == len(domains.labels) and (
        domains.ids is None or domains.ids.dtype.kind in "iu" or domains.ids.equals(ids)
    ):
        kept[:] = True  # the fit was given every spot
    each, places, sections = [_anndata.coordinates(part)[0] for part in parts], None, None
    if all(one is not None for one in each):
        places = np.concatenate([np.asarray(one)[:, :2] for one in each])[kept]
        if len(parts) == 1:
            sections = _anndata.section_names(parts[0].obs[kept], places, None)[0]
    rows = np.full(len(kept), -1)
    rows[kept] = _matching.rows(domains, ids[kept], places, sections)
    ends = np.cumsum([part.n_obs for part in parts])
    for part, own in zip(parts, np.split(rows, ends[:-1]), strict=True):
        labels = np.where(own < 0, -1, domains.labels[own])
        part.obs[key] = pd.Categorical.from_codes(labels, categories=pd.RangeIndex(domains.k))
        part.obs[f"{key}_uncertainty"] = np.where(own < 0, np.nan, domains.uncertainty[own])
        part.obsm[f"{key}_posterior"] = np.where(own[:, None] < 0, np.nan, domains.posterior[own])
