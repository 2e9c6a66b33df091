"""The paper's start for EM: the tightest cluster of windows."""

import numpy as np

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array, Seed
from hmrf_core.motifs._sequences import Sequences
from hmrf_core.motifs._text import Text, checked_width

MOST_CLUSTERS, MOST_STEPS = 200, 30


def medoid_start(sequences: Sequences, width: int, *, rng: Seed = None) -> Array:
    """Cluster the windows by k-medoids, and return the tightest cluster's letter frequencies.

    This is Blekas's section 2.3. Distances are Hamming's, and a cluster needs more members than
    half the number of sequences. The paper leaves the number of clusters open: here a cluster
    has one window for each sequence on average, and there are at most 200.

    Examples
    --------
    >>> medoid_start(Sequences(["GATTACA", "GATTACA", "CATTACA"]), 7, rng=0)[0].round(2).tolist()
    [0.0, 0.33, 0.67, 0.0]
    """
    text = Text.of(sequences)
    return tightest_cluster(text, checked_width(text, width, in_all=True), _checks.generator(rng))


def tightest_cluster(text: Text, width: int, rng: np.random.Generator) -> Array:
    """`medoid_start` for a text that may have been masked."""
    positions = text.windows(width)
    windows = np.lib.stride_tricks.sliding_window_view(text.codes, width)[positions]
    n_sequences = max(len(text.capacity(width)), 2)
    n_clusters = np.clip(len(windows) // n_sequences, 1, MOST_CLUSTERS)
    medoids = rng.choice(len(windows), n_clusters, replace=False)
    for _ in range(MOST_STEPS):
        counts, distances, better = _cluster(windows, medoids, text.size)
        if (better == medoids).all():
            break
        medoids = better
    sizes = counts[:, 0].sum(axis=1)
    large = np.flatnonzero(sizes >= min(n_sequences // 2 + 1, sizes.max()))
    best = large[np.argmin(distances[large] / sizes[large])]
    return np.asarray(counts[best] / sizes[best])


@kernel
def _cluster(windows: Array, medoids: Array, size: int) -> tuple[Array, Array, Array]:
    """Each cluster's letter counts, its total distance to its medoid, and its next medoid."""
    n, width = windows.shape
    centres = windows[medoids].T.copy()
    counts, distances = np.zeros((len(medoids), width, size)), np.zeros(len(medoids))
    labels, apart = np.empty(n, dtype=np.int64), np.empty(len(medoids), dtype=np.uint8)
    for i in range(n):
        apart[:] = 0
        for k in range(width):
            letter = windows[i, k]
            for j in range(len(medoids)):
                apart[j] += centres[k, j] != letter
        labels[i] = apart.argmin()
        distances[labels[i]] += apart[labels[i]]
        for k in range(width):
            counts[labels[i], k, windows[i, k]] += 1
    # The member nearest to all the others is the one whose letters they share most often.
    better, most = medoids.copy(), np.zeros(len(medoids))
    for i in range(n):
        shared = 0.0
        for k in range(width):
            shared += counts[labels[i], k, windows[i, k]]
        if shared > most[labels[i]]:
            better[labels[i]], most[labels[i]] = i, shared
    return counts, distances, better
