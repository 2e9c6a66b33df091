"""Comparing weight matrices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._sequences import LETTERS


def weight_matrix(given: Motif | ArrayLike, *, name: str = "motif") -> Array:
    """A fresh matrix whose rows sum to 1, from a motif, probabilities or counts.

    `name` is what a refusal calls it.

    Examples
    --------
    >>> weight_matrix([[3, 1, 0, 0]]).tolist()
    [[0.75, 0.25, 0.0, 0.0]]
    """
    if isinstance(given, list) and given and isinstance(given[0], Motif):
        raise InputError(f"{name} is a list of motifs. Give one of them, such as found[0].")
    if isinstance(given, pd.DataFrame):
        given = _in_alphabetical_order(given)
    matrix = _checks.finite(name, given.matrix if isinstance(given, Motif) else given)
    if matrix.ndim != 2 or not len(matrix) or matrix.shape[1] not in (4, 20):
        raise InputError(
            f"{name} must have a row for each position and a column for each of 4 or 20 letters, "
            f"but its shape is {matrix.shape}. If the letters are its rows, transpose it."
        )
    if (matrix < 0).any() or not matrix.any(axis=1).all():
        raise InputError(
            f"{name} must hold probabilities or counts, not log-odds: no entry may be negative, "
            "and no row all zero."
        )
    shares: Array = matrix.astype(float, order="C")
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


def _in_alphabetical_order(table: pd.DataFrame) -> pd.DataFrame:
    """Columns that are named by their letters may come in any order, such as ARND for protein."""
    names = [str(name).upper() for name in table.columns]
    if sorted(names) in map(list, LETTERS.values()):
        return table.iloc[:, np.argsort(names)]
    return table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Match:
    """How a motif lines up with a known matrix.

    Attributes
    ----------
    offset : int
        The motif's position, from 0, at which the known matrix starts. It is negative if the
        known matrix starts before the motif does.
    strand : {"+", "-"}
        With "-", it is the known matrix's reverse complement that starts there.
    correlation : float
        Pearson's, of the probabilities at the shared positions.
    overlap : int
        The number of shared positions.
    """

    offset: int
    strand: str
    correlation: float
    overlap: int

    def __repr__(self) -> str:
        return (
            f"Match(correlation {self.correlation:.3f} over {self.overlap} positions, "
            f"offset {self.offset}, strand {self.strand})"
        )


def compare(
    motif: Motif | ArrayLike, known: Motif | ArrayLike, *, both_strands: bool | None = None
) -> Match:
    """Slide a known matrix along a motif, and return their best alignment.

    The best has the largest covariance summed over the shared positions, so that a few matching
    letters at the ends cannot beat a whole core. It covers at least half of the narrower matrix.

    Parameters
    ----------
    motif, known : Motif, or array of shape (width, letters)
        An array holds probabilities or counts.
    both_strands : bool, optional
        Whether to try the reverse complement too. The default is to, except for RNA and protein.

    Examples
    --------
    >>> gattaca = np.eye(4)[[2, 0, 3, 3, 0, 1, 0]]
    >>> compare(gattaca, gattaca[2:][::-1, ::-1])
    Match(correlation 1.000 over 5 positions, offset 2, strand -)
    """
    ours, theirs = _pair("motif", motif, "known", known)
    if both_strands is None:
        both_strands = not any(isinstance(x, Motif) and "U" in x.letters for x in (motif, known))
    return _align(ours, theirs, both_strands)[1]


def likeness(ours: Array, theirs: Array, both_strands: bool) -> float:
    """The correlation at the best alignment, with uniform letters beyond each matrix's ends."""
    norms = [float(np.linalg.norm(matrix - 1 / matrix.shape[1])) for matrix in (ours, theirs)]
    return _align(ours, theirs, both_strands)[0] / max(norms[0] * norms[1], 1e-12)


def _align(ours: Array, theirs: Array, both_strands: bool) -> tuple[float, Match]:
    size = ours.shape[1]
    ours, theirs = ours - 1 / size, theirs - 1 / size
    strands = (
        {"+": theirs, "-": theirs[::-1, ::-1]} if both_strands and size == 4 else {"+": theirs}
    )
    least = (min(len(ours), len(theirs)) + 1) // 2
    matches = []
    for strand, other in strands.items():
        for offset in range(least - len(other), len(ours) - least + 1):
            a = ours[max(offset, 0) : offset + len(other)]
            b = other[max(-offset, 0) :][: len(a)]
            product, norm = np.vdot(a, b), np.linalg.norm(a) * np.linalg.norm(b)
            r = float(np.clip(product / norm, -1, 1)) if norm > 1e-12 else 0.0
            match = Match(offset=offset, strand=strand, correlation=r, overlap=len(a))
            matches.append((round(product, 12), match))
    return max(matches, key=lambda scored: scored[0])


def kl_distance(
    estimate: Motif | ArrayLike, truth: Motif | ArrayLike, *, smoothing: float = 0.01
) -> float:
    """The Kullback-Leibler divergence of `estimate` from `truth`, in nats (Blekas Eq. 15).

    Parameters
    ----------
    smoothing : float
        The share of uniform letters that is mixed into both matrices. With 0, as in the paper,
        a letter that `truth` lacks makes the result infinite.

    Examples
    --------
    >>> round(kl_distance([[1, 0, 0, 0]], [[0.5, 0.5, 0, 0]], smoothing=0), 3)
    0.693
    """
    _checks.probability("smoothing", smoothing)
    p, q = ((1 - smoothing) * x + smoothing / x.shape[1] for x in _aligned(estimate, truth))
    return float(rel_entr(p, q).sum())


def l1_distance(estimate: Motif | ArrayLike, truth: Motif | ArrayLike) -> float:
    """The sum of the absolute differences between two matrices (Blekas Eq. 15).

    Examples
    --------
    >>> l1_distance([[1, 0, 0, 0]], [[0.5, 0.5, 0, 0]])
    1.0
    """
    p, q = _aligned(estimate, truth)
    return float(np.abs(p - q).sum())


def _pair(
    first: str, a: Motif | ArrayLike, second: str, b: Motif | ArrayLike
) -> tuple[Array, Array]:
    p, q = weight_matrix(a, name=first), weight_matrix(b, name=second)
    if p.shape[1] != q.shape[1]:
        raise InputError(
            f"{first} has {p.shape[1]} letters and {second} has {q.shape[1]}. Compare nucleotides "
            "with nucleotides, and protein with protein."
        )
    return p, q


def _aligned(estimate: Motif | ArrayLike, truth: Motif | ArrayLike) -> tuple[Array, Array]:
    p, q = _pair("estimate", estimate, "truth", truth)
    if len(p) != len(q):
        raise InputError(f"The widths differ: {len(p)} and {len(q)}. Use `compare` to align them.")
    return p, q
