"""Naming a motif: its matches among known ones, ranked as in Tomtom (Gupta et al. 2007)."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.motifs._matrices import compare, weight_matrix
from hmrf_core.motifs._motif import Motif

STEPS = 50  # a distance between two columns is rounded to one part in so many


def identify(
    motif: Motif | ArrayLike, known: Mapping[str, Motif | ArrayLike], *, top: int = 5
) -> pd.DataFrame:
    """Rank known motifs by how well they match this one.

    A pair of columns scores by how much closer it is than the motif's column usually is to a
    known one. An alignment adds those scores up, so a short matrix cannot win by being short.

    Parameters
    ----------
    known : dict
        Names and matrices, as from `io.read_motifs` or `datasets.jaspar`.
    top : int
        The most rows to return.

    Returns
    -------
    DataFrame
        Best first. ``name``; ``p_value``, the chance that a matrix of as many columns, drawn
        from all the known ones, matches as well; ``e_value``, that times the number known; and
        the fields of `compare`'s `Match`. Related factors often share one motif.

    Examples
    --------
    >>> from hmrf_core import datasets
    >>> ctcf = datasets.ctcf_matrix()
    >>> identify(ctcf, {"a piece": ctcf[3:9], "CTCF": ctcf[::-1, ::-1]}).name.tolist()
    ['CTCF', 'a piece']
    """
    ours, top = weight_matrix(motif), _checks.whole("top", top)
    if not isinstance(known, Mapping) or not known:
        raise InputError("known must be a dict of names and matrices, as io.read_motifs gives.")
    theirs = [weight_matrix(matrix, name=f"known[{name!r}]") for name, matrix in known.items()]
    if any(matrix.shape[1] != ours.shape[1] for matrix in theirs):
        raise InputError("Nucleotide motifs cannot be matched with protein ones.")
    both = ours.shape[1] == 4 and not (isinstance(motif, Motif) and "U" in motif.letters)
    columns = np.vstack(theirs)
    distances = np.array([cdist(ours, x) for x in (columns, columns[:, ::-1])[: 1 + both]])
    scores = np.rint(STEPS * (np.median(distances, axis=(0, 2))[:, None] - distances)).astype(int)
    tails, ends = _tails(scores), np.cumsum([len(matrix) for matrix in theirs])
    p_values = np.array([_p_value(x, tails) for x in np.split(scores, ends[:-1], axis=2)])
    names, rows = list(known), []
    for i in np.argsort(p_values, kind="stable")[:top]:
        row = {"name": names[i], "p_value": p_values[i], "e_value": p_values[i] * len(names)}
        rows.append(row | asdict(compare(ours, theirs[i], both_strands=both)))
    return pd.DataFrame(rows)


def _tails(scores: Array) -> dict[tuple[int, int], Array]:
    """P(total >= t) at [t + 2 STEPS * n], if the n columns first:last each meet a random one."""
    laws = [np.bincount(x.ravel() + 2 * STEPS) / x.size for x in scores.swapaxes(0, 1)]
    tails = {}
    for first in range(len(laws)):
        law = np.ones(1)
        for last in range(first + 1, len(laws) + 1):
            law = np.convolve(law, laws[last - 1])
            tails[first, last] = np.r_[np.cumsum(law[::-1])[::-1], 0]
    return tails


def _p_value(scores: Array, tails: dict[tuple[int, int], Array]) -> float:
    """The chance that some alignment of random columns reaches this matrix's best score."""
    n_strands, width, other = scores.shape
    strands = np.array([scores[0], scores[-1, :, ::-1]])
    offsets, log_none = range(1 - other, width), 0.0
    best = max(strands.trace(-offset, 1, 2)[:n_strands].max() for offset in offsets)
    for offset in offsets:
        first, last = max(offset, 0), min(offset + other, width)
        tail = tails[first, last]
        chance = tail[min(max(best + 2 * STEPS * (last - first), 0), len(tail) - 1)]
        log_none += n_strands * np.log1p(-min(chance, 1 - 1e-12))
    return float(-np.expm1(log_none))
