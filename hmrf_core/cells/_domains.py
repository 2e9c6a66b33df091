"""What a fit returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.cells import _matching, _matrix
from hmrf_core.cells._tissue import Tissue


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
    kind, layout, smoothing, batch_corrected
        What `find_domains` chose or was told. After `fit`, these and the rest are None.
    bic : Series
        For each k tried, if there were several. Lower is better.
    gain : Series
        BIC of one domain less BIC of k, for each k tried, unless k was given as a bare number.
        Where it is not positive, the data do not support k domains.
    chosen_by : {"gain", "bic"}
        The rule that chose k, if there were several.
    sections : ndarray of shape (cells,)
        Each cell's section, as its place in `section_names`.
    ids, coordinates
        Each cell's name and place, by which it is found again.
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
    coordinates: Array | None = None
    section_names: "pd.Index[Any] | None" = None
    batch_corrected: bool | None = None
    gain: "pd.Series[float] | None" = None
    chosen_by: str | None = None

    @classmethod
    def of(cls, domains: object, tissue: Any = None) -> "Domains":
        """The argument itself, if it is of the right type; or its part for the cells of `tissue`.

        Cells are matched by name and, where names repeat, by place or else by section.
        """
        mend = "Pass the whole result of cells.find_domains or cells.fit."
        whole = _checks.instance("domains", domains, cls, mend)
        if tissue is None:
            return whole
        cells = Tissue.of(tissue)
        named = None if isinstance(tissue, list | tuple) else cells.sections
        return whole.select(_matching.rows(whole, cells.ids, cells.coordinates, named))

    def select(self, cells: Any) -> "Domains":
        """The result for some cells, by a mask or their numbers, as ``domains.sections == 1``."""
        rows = _matrix.selected(cells, len(self.labels))
        names = ("labels", "posterior", "sections", "ids", "coordinates")
        each = {name: getattr(self, name) for name in names}
        return replace(
            self, **{name: all_[rows] for name, all_ in each.items() if all_ is not None}
        )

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
            parts[-1] += " by gain" if self.chosen_by == "gain" else " by BIC"
            parts[-1] += " (the largest tried)" * int(self.k == self.bic.index.max())
        if self.sections is not None and (count := len(np.unique(self.sections))) > 1:
            parts.append(f"{count} sections" + " corrected for batch" * bool(self.batch_corrected))
        if empty := self.k - np.count_nonzero(np.bincount(self.labels)):
            parts.append(f"{empty} empty")
        if self.kind:
            parts.append(f"read as {self.kind}")
        return f"Domains({', '.join(parts)}, {'' if self.converged else 'NOT '}converged)"
