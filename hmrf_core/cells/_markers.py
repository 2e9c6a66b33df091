"""The genes that set each domain apart."""

from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core.cells import _features, _matrix
from hmrf_core.cells._domains import Domains, checked_domains
from hmrf_core.cells._matching import rows_of
from hmrf_core.cells._tissue import sections_of, stacked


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
    >>> from hmrf_core.cells import Tissue, find_domains
    >>> calls = [[1, 0]] * 20 + [[0, 1]] * 10
    >>> tissue = Tissue(calls, [[x, 0] for x in range(30)], genes=["Rorb", "Gfap"])
    >>> markers(tissue, find_domains(tissue, 2, rng=0), top=1).gene.tolist()
    ['Rorb', 'Gfap']
    """
    sections = sections_of(tissue)
    top = None if top is None else _checks.whole("top", top)
    labels = checked_domains(domains).labels[rows_of(sections, domains)]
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
