"""What a fit returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Domains:
    """Cells sorted into k clusters, by `fit` or `find_domains`.

    Attributes
    ----------
    labels : ndarray of shape (cells,)
        Each cell's most probable cluster, from 0 to k - 1. A cluster may be empty.
    posterior : ndarray of shape (cells, k)
        Mean field's probabilities are too sure of themselves: use them to rank cells.
    beta : ndarray of shape (k,)
    means : ndarray of shape (k, columns)
        Each cluster's theta, or its Gaussian mean, in the columns that were fitted.
    history : DataFrame
        A row an iteration: the labels `changed`, the mean `beta`, and the `log_likelihood` of
        the data given the labels.
    converged : bool
        Whether the labels settled; for Gibbs sampling, whether the history stopped drifting.
    score : float
        The log-likelihood of `labels` plus their pseudo-log-likelihood at the best beta for each
        cluster. It compares fits of the same values with the same k; higher is better.
    kind, layout, smoothing
        What `find_domains` chose or was told. None after `fit`, as are the next three.
    bic : Series
        For each k tried, if there were several. Lower is better.
    sections, ids
        For each cell, its section's place in the list, and its name.
    """

    labels: Array
    posterior: Array
    beta: Array
    means: Array
    history: pd.DataFrame
    converged: bool
    score: float
    kind: str | None = None
    layout: str | None = None
    smoothing: int | None = None
    bic: "pd.Series[float] | None" = None
    sections: Array | None = None
    ids: "pd.Index[Any] | None" = None

    @property
    def k(self) -> int:
        """The number of clusters."""
        return len(self.beta)

    @property
    def uncertainty(self) -> Array:
        """For each cell, the posterior probability that its label is wrong."""
        return np.asarray(1 - self.posterior.max(axis=1))

    def __repr__(self) -> str:
        parts = [f"{len(self.labels)} {self.layout or 'cells'}", f"k={self.k}"]
        if self.bic is not None:
            parts[-1] += " by BIC" + " (the largest tried)" * int(self.k == self.bic.index.max())
        if empty := self.k - np.count_nonzero(np.bincount(self.labels)):
            parts.append(f"{empty} empty")
        if self.kind:
            parts.append(f"read as {self.kind}")
        return f"Domains({', '.join(parts)}, {'' if self.converged else 'NOT '}converged)"


def checked_domains(domains: object) -> Domains:
    """The argument itself, if it is of the right type."""
    mend = "Pass the whole result of cells.find_domains or cells.fit."
    return _checks.instance("domains", domains, Domains, mend)
