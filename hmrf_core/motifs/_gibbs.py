"""The site sampler of Lawrence et al. (1993), which Blekas compares with."""

import numpy as np

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array, Seed
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._refine import evidence_of
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

RESTARTS = 10
PATIENCE, MOST_SWEEPS = 20, 500  # a run ends after PATIENCE sweeps without a better likelihood


def fit_gibbs(
    sequences: Sequences, width: int, *, n_motifs: int = 1, rng: Seed = None
) -> list[Motif]:
    """Find one site in each sequence, on the given strand, by Gibbs sampling (Blekas, section 3).

    Each sequence in turn redraws its site from the matrix of all the other sites, which has one
    pseudo-count. The most likely alignment that ten runs from random sites visit is kept.

    Returns
    -------
    list of Motif
        In the order found. Each motif's sites are erased before the next is sought, and the list
        ends early if no window is left. A site's probability is its conditional, given the others.

    Examples
    --------
    >>> fit_gibbs(Sequences(["TTGATTACAG", "GATTACACCC", "CCCGATTACA"]), 7, rng=0)[0].consensus
    'GATTACA'
    """
    text = Text.of(sequences)
    width = checked_width(text, width, in_all=True)
    n_motifs = _checks.whole("n_motifs", n_motifs)
    random = _checks.generator(rng)
    found: list[Motif] = []
    while len(found) < n_motifs and text.room.max() >= width:
        windows, b = text.windows(width), text.frequencies
        bounds = np.unique(np.searchsorted(windows, text.offsets))
        runs = [_run(text.codes, windows, bounds, width, b, random) for _ in range(RESTARTS)]
        _, sites, probability = max(runs, key=lambda run: run[0])
        theta = (text.counts(sites, np.ones((len(sites), 1)), width) + b) / (len(sites) + 1)
        found.append(text.motif(theta, evidence_of(text, theta), sites, probability[:, None]))
        text = text.masked(sites, width)
    return found


@kernel
def _run(
    codes: Array, windows: Array, bounds: Array, width: int, b: Array, rng: np.random.Generator
) -> tuple[float, Array, Array]:
    """One chain. Sequence s owns windows[bounds[s] : bounds[s + 1]]."""
    n = len(bounds) - 1
    sites, counts = np.empty(n, dtype=np.int64), np.zeros((width, len(b))) + b
    for s in range(n):
        sites[s] = windows[bounds[s] + int(rng.random() * (bounds[s + 1] - bounds[s]))]
        _add(counts, codes[sites[s] :], 1)
    best, kept, last_gain = -np.inf, sites.copy(), 0
    for sweep in range(MOST_SWEEPS):
        for s in range(n):
            _add(counts, codes[sites[s] :], -1)
            ladder = np.cumsum(_odds(codes, windows[bounds[s] : bounds[s + 1]], counts / (n * b)))
            sites[s] = windows[bounds[s] + np.searchsorted(ladder, rng.random() * ladder[-1])]
            _add(counts, codes[sites[s] :], 1)
        likelihood = ((counts - b) * np.log(counts / ((n + 1) * b))).sum()
        if likelihood > best + 1e-9:
            best, kept, last_gain = likelihood, sites.copy(), sweep
        if sweep - last_gain >= PATIENCE:
            break
    for s in range(n):
        _add(counts, codes[sites[s] :], -1)
        _add(counts, codes[kept[s] :], 1)
    probability = np.empty(n)
    for s in range(n):
        _add(counts, codes[kept[s] :], -1)
        own = windows[bounds[s] : bounds[s + 1]]
        odds = _odds(codes, own, counts / (n * b))
        probability[s] = odds[np.searchsorted(own, kept[s])] / max(odds.sum(), 1e-300)
        _add(counts, codes[kept[s] :], 1)
    return best, kept, probability


@kernel
def _add(counts: Array, letters: Array, weight: int) -> None:
    for k in range(len(counts)):
        counts[k, letters[k]] += weight


@kernel
def _odds(codes: Array, windows: Array, ratios: Array) -> Array:
    odds = np.empty(len(windows))
    for i, position in enumerate(windows):
        product = 1.0
        for k in range(len(ratios)):
            product *= ratios[k, codes[np.uint64(position + k)]]
        odds[i] = product
    return odds
