"""A known motif's sites in new sequences."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.motifs._matrices import weight_matrix
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text

UNIT = 1e-3  # nats; scores are whole multiples of this, so their law can be tabulated
FLOOR = 1e-4  # stands in for a smaller probability, whose logarithm would swamp the rest


def scan(
    motif: Motif | ArrayLike,
    sequences: Sequences,
    *,
    p_value: float = 1e-4,
    both_strands: bool | None = None,
    background: ArrayLike | None = None,
    overlapping: bool = False,
) -> pd.DataFrame:
    """Find the windows that match a motif better than chance would.

    A window's score is the log of the ratio of Blekas Eq. 2's two probabilities. Its p-value is
    the exact chance that independent letters from the background score as high on one strand.
    It is not corrected for the number of windows: expect 2 false sites in 10,000 letters of DNA.

    Parameters
    ----------
    motif : Motif, or array of shape (width, letters)
        An array holds probabilities or counts.
    p_value : float
        The largest to report. A motif narrower than 7 cannot reach the default in DNA.
    both_strands : bool, optional
        For DNA only. The default is as the motif was found, and True for an array.
    background : array of shape (letters,), optional
        The default is the motif's own, and uniform for an array. When both strands are searched,
        each letter's frequency is averaged with its complement's.
    overlapping : bool
        If False, a window is dropped when it overlaps a better one that was kept.

    Returns
    -------
    DataFrame
        ``sequence``, ``start`` and ``strand`` as in `Motif`; ``score`` in nats; and ``p_value``.

    Examples
    --------
    >>> from hmrf_core import datasets
    >>> sites = scan(datasets.ctcf_matrix(), Sequences(["TTTTGCCACCAGGGGGCGCTTTT"]))
    >>> sites.start.tolist(), sites.strand.tolist()
    ([4], ['+'])
    """
    matrix = weight_matrix(motif)
    if both_strands is None:
        both_strands = motif.both_strands if isinstance(motif, Motif) else True
    text = Text.of(sequences, both_strands=both_strands)
    if matrix.shape[1] != text.size:
        raise InputError(
            f"The motif has {matrix.shape[1]} letters, but the sequences are {sequences.alphabet}, "
            f"with {text.size}. If that is wrong, give Sequences its alphabet."
        )
    _checks.probability("p_value", p_value, positive=True)
    if background is None:
        background = motif.background if isinstance(motif, Motif) else np.ones(text.size)
    chance = _checked_background(background, text)

    scores = np.rint(np.log(np.maximum(matrix, FLOOR) / chance) / UNIT).astype(np.int64)
    lowest = scores.min(axis=1)
    scores -= lowest[:, None]
    tail = _tail(scores, chance)
    strands = np.array([scores, scores[::-1, ::-1]][: 1 + text.both_strands])
    least = int(np.count_nonzero(tail > p_value))
    positions, minus, totals = _hits(text.codes, strands, least).T
    if not overlapping:
        keep = _apart(positions, np.argsort(-totals, kind="stable"), len(matrix), len(text.codes))
        positions, minus, totals = positions[keep], minus[keep], totals[keep]
    return text.table(positions, minus, score=(totals + lowest.sum()) * UNIT, p_value=tail[totals])


def _checked_background(background: ArrayLike, text: Text) -> Array:
    shares = _checks.finite("background", background).astype(float)
    if shares.shape != (text.size,) or (shares < 0).any() or not shares.any():
        raise InputError(f"background must hold a frequency for each letter of {text.letters}.")
    shares = shares + shares[::-1] if text.both_strands else shares
    shares = np.maximum(shares / shares.sum(), FLOOR)
    return np.asarray(shares / shares.sum())


def _tail(scores: Array, chance: Array) -> Array:
    """P(total score >= t) for t = 0, 1, ..., built up one column at a time."""
    law = np.ones(1)
    for column in scores:
        before, law = law, np.zeros(len(law) + column.max())
        for score, probability in zip(column, chance, strict=True):
            law[score : score + len(before)] += probability * before
    return np.asarray(np.minimum(np.cumsum(law[::-1])[::-1], 1.0))


@kernel
def _hits(codes: Array, strands: Array, least: int) -> Array:
    n_strands, width, gap = strands.shape
    hits = [(0, 0, 0)]  # tells Numba the type
    clear = 0
    for end, code in enumerate(codes):
        clear = 0 if code == gap else clear + 1
        if clear >= width:
            window = codes[end + 1 - width :]
            for strand in range(n_strands):
                total = 0
                for k in range(width):
                    total += strands[strand, k, window[k]]
                if total >= least:
                    hits.append((end + 1 - width, strand, total))
    return np.array(hits)[1:]


@kernel
def _apart(positions: Array, order: Array, width: int, length: int) -> Array:
    taken, keep = np.zeros(length, dtype=np.bool_), np.zeros(len(order), dtype=np.bool_)
    for j in order:
        if not (taken[positions[j]] or taken[positions[j] + width - 1]):
            taken[positions[j] : positions[j] + width] = True
            keep[j] = True
    return keep
