"""From domains to what a biologist asks next: their genes, and a place in the AnnData."""

from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.cells import _features, _matrix
from hmrf_core.cells._domains import Domains
from hmrf_core.cells._tissue import Tissue, sections_of, stacked
from hmrf_core.errors import InputError


def markers(tissue: Any, domains: Domains, *, top: int | None = None) -> pd.DataFrame:
    """Rank the genes of each domain by how far they stand above the rest of the tissue.

    There are no p-values: the domains were drawn from these genes, and neighbours are not
    independent, so the usual tests would call noise significant.

    Parameters
    ----------
    tissue : Tissue, AnnData, or a list of either
        The cells that were fitted. Its genes may be others: fit components, and pass counts here.
    top : int, optional
        Keep so many genes for each domain. By default all are kept.

    Returns
    -------
    DataFrame
        A row for each `domain` that has cells and each `gene`, best first. `mean` and
        `mean_elsewhere` are the expression inside and outside, log-normalised for counts.
        `effect` is their difference over the pooled standard deviation (Cohen's d). `detected`
        and `detected_elsewhere` are the shares of cells with a value above 0.

    Examples
    --------
    >>> from hmrf_core.cells import find_domains
    >>> calls = [[1, 0]] * 20 + [[0, 1]] * 10
    >>> tissue = Tissue(calls, [[x, 0] for x in range(30)], genes=["Rorb", "Gfap"])
    >>> markers(tissue, find_domains(tissue, 2, rng=0), top=1).gene.tolist()
    ['Rorb', 'Gfap']
    """
    sections = sections_of(tissue)
    top = None if top is None else _checks.whole("top", top)
    labels = domains.labels[rows_of(sections, domains)]
    values = stacked(sections)
    if _matrix.kind_of(values) == "counts":
        values = _features.log_normalised(values)
    n, m = values.shape
    mean, variance = _matrix.moments(values)
    detected = np.asarray((values > 0).sum(axis=0))
    tables = []
    for domain in np.unique(labels):
        inside = values[labels == domain]
        size, rest = inside.shape[0], n - inside.shape[0]
        excess = _matrix.moments(inside)[0] - mean
        gap = excess * n / max(rest, 1)
        # The variance within the two groups is the total less the variance between them.
        pooled = np.maximum(variance - gap**2 * size * rest / n**2, 1e-6 * variance)
        seen = np.asarray((inside > 0).sum(axis=0))
        table = {
            "domain": domain,
            "gene": sections[0].genes,
            "effect": np.divide(gap, np.sqrt(pooled), out=np.zeros(m), where=variance > 0),
            "mean": mean + excess,
            "mean_elsewhere": mean + excess - gap,
            "detected": seen / size,
            "detected_elsewhere": (detected - seen) / rest if rest else seen / size,
        }
        tables.append(
            pd.DataFrame(table).sort_values("effect", ascending=False, kind="stable")[:top]
        )
    return pd.concat(tables, ignore_index=True)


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
    rows = _matched([part.obs_names for part in parts], domains)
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
