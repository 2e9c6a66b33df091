"""Blekas's mixture of a motif and a background, with and without the MRF prior."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.motifs._matrices import weight_matrix
from hmrf_core.motifs._medoids import tightest_cluster
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._refine import evidence_of
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

PSEUDO_COUNT = 0.1  # times each letter's frequency
ERASE_ABOVE = 0.9
TOLERANCE, MOST_STEPS = 1e-4, 500


class Mixture(NamedTuple):
    """Where EM ended. The last three have an entry for each window."""

    theta: Array
    positions: Array
    z: Array
    pi: Array


def fit_mixture(
    sequences: Sequences,
    width: int,
    *,
    method: str = "map",
    beta: float = 100.0,
    n_motifs: int = 1,
    start: ArrayLike | None = None,
    rng: Seed = None,
) -> list[Motif]:
    """Fit Blekas's two-component mixture to all windows of the given strand, by EM.

    This is the algorithm as published. It needs a good `start`; on real data use `discover`.

    Parameters
    ----------
    method : {"map", "ml"}
        With "ml", all windows share one prior pi (Eq. 4-5). With "map", each has its own, and
        those of overlapping windows repel each other (Eq. 12-14).
    beta : float
        The strength of that repulsion.
    n_motifs : int
        After each motif, windows whose pi ("map") or posterior ("ml") is above 0.9 are erased.
    start : array of shape (width, letters), optional
        The first motif's first matrix. The default, and later motifs' start, is `medoid_start`.

    Returns
    -------
    list of Motif
        In the order found; fewer than `n_motifs` if erasing leaves no window. The sites are the
        windows whose posterior is above 1/2. They may overlap.

    Examples
    --------
    >>> from hmrf_core.motifs import simulate
    >>> planted = simulate("GATTACAGGCTC", rng=0)
    >>> fit_mixture(planted.sequences, 12, start=planted.matrices[0])[0].consensus
    'GATTACAGGCTC'
    """
    text = Text.of(sequences)
    width = checked_width(text, width, in_all=True)
    _checks.choice("method", method, ("map", "ml"))
    beta = _checks.number("beta", beta)
    n_motifs = _checks.whole("n_motifs", n_motifs)
    random = _checks.generator(rng)
    theta = None if start is None else weight_matrix(start, name="start")
    if theta is not None and theta.shape != (width, text.size):
        raise InputError(f"start must have the shape {(width, text.size)}, not {theta.shape}.")
    found: list[Motif] = []
    while len(found) < n_motifs and text.room.max() >= width:
        if found or theta is None:
            theta = tightest_cluster(text, width, random)
        theta, positions, z, pi = em(text, theta, beta if method == "map" else None)
        called = z > 0.5
        evidence = evidence_of(text, theta)
        found.append(text.motif(theta, evidence, positions[called], z[called, None]))
        text = text.masked(positions[(pi if method == "map" else z) > ERASE_ABOVE], width)
    return found


def em(text: Text, theta: Array, beta: float | None, steps: int = MOST_STEPS) -> Mixture:
    """Run EM from `theta` until it stops moving. Without `beta` this is the ML approach."""
    width, positions = len(theta), text.windows(len(theta))
    pi, b = np.full(len(positions), 0.5), text.frequencies
    everything = text.counts(positions, np.ones((len(positions), 1)), width).sum(axis=0)
    epsilon = 0.0 if beta is None else PSEUDO_COUNT * text.frequencies
    for _ in range(steps):
        z = _posteriors(text.codes, positions, theta / b, pi)
        if not z.any():
            raise InputError("The zeros in start rule out every window. Add a small pseudo-count.")
        counts = text.counts(positions, z[:, None], width)
        # Eq. 5 and 12. The background's floor keeps a letter that only sites have possible.
        before, theta = theta, (counts + epsilon) / (counts + epsilon).sum(axis=1, keepdims=True)
        b = np.maximum(everything - counts.sum(axis=0), 1e-9)
        b /= b.sum()
        old = pi.copy()
        if beta is None:
            pi[:] = z.mean()
        else:
            _update_priors(pi, z, positions, width, beta)
        if max(np.abs(theta - before).max(), np.abs(pi - old).max()) < TOLERANCE:
            break
    return Mixture(theta, positions, z, pi)


@kernel
def _posteriors(codes: Array, positions: Array, ratios: Array, pi: Array) -> Array:
    """Eq. 4: z = pi * odds / (pi * odds + 1 - pi)."""
    z = np.zeros(len(positions))
    for i, position in enumerate(positions):
        weight = pi[i]
        for k, code in enumerate(codes[position : position + len(ratios)]):
            weight = min(weight * ratios[k, code], 1e280)
        if weight > 1e-200:  # smaller numbers change nothing, and are slow to multiply
            z[i] = weight / (weight + (1 - pi[i]))
    return z


@kernel
def _update_priors(pi: Array, z: Array, positions: Array, width: int, beta: float) -> None:
    """Eq. 14, in place and from left to right, in a form that does not divide 0 by 0."""
    low = high = 0
    for i, position in enumerate(positions):
        # A gap ends each sequence, so no window is within `width` of another sequence's.
        while positions[low] <= position - width:
            low += 1
        while high < len(pi) and positions[high] < position + width:
            high += 1
        a = beta * (pi[low:i].sum() + pi[i + 1 : high].sum())
        pi[i] = min(2 * z[i] / (1 + a + np.sqrt((1 - a) ** 2 + 4 * a * (1 - z[i]))), 1.0)
