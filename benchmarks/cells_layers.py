"""Does it help to treat the cortex's domains as ordered layers? The ARI on DLPFC sections.

    python benchmarks/cells_layers.py BENCH

BENCH is the folder that cells_accuracy.py describes. Each spot gets a depth: the slowest mode of
a graph that joins spots which touch, or whose neighbourhoods look alike. The depth is cut into
the k bands that fit best, and these start EM. For comparison, EM also starts from the true layers;
the last column is that fit's score less the score of the fit from the bands.
"""

import numpy as np
from cells_accuracy import section_files
from scipy import sparse
from scipy.sparse.linalg import eigsh
from sklearn.metrics import adjusted_rand_score

from hmrf_core import Graph, cells


def depth(x, places):
    wide = Graph.from_points(places, neighbours=15)
    for _ in range(2):
        x = (x + wide.adjacency() @ x) / (1 + wide.degrees[:, None])
    alike = Graph.from_points(x, neighbours=30).adjacency()
    links = (alike + 2 * Graph.from_points(places).adjacency()).astype(float)
    scale = sparse.diags_array(links.sum(axis=1) ** -0.5)
    return scale @ eigsh(scale @ links @ scale, 2, which="LA", v0=x[:, 0])[1][:, 0]


def bands(x, depths, k, n_bins=60):
    """The least-squares cut into k runs of depth, by dynamic programming."""
    bins = np.argsort(np.argsort(depths)) * n_bins // len(x)
    before = bins < np.arange(n_bins + 1)[:, None]
    sums, sizes = before @ x, before.sum(axis=1)
    size = sizes - sizes[:, None]
    squares = ((sums - sums[:, None]) ** 2).sum(axis=2)
    explained = np.where(size > 0, squares / np.maximum(size, 1), -np.inf)
    best, choices = explained[0], []
    for _ in range(k - 1):
        options = best[:, None] + explained
        best = options.max(axis=0)
        choices.append(options.argmax(axis=0))
    cuts = [n_bins]
    for choice in reversed(choices):
        cuts.append(choice[cuts[-1]])
    return np.searchsorted(cuts[::-1], bins, side="right")


def compare(path):
    section = np.load(path)
    x, places, k = (
        section["values"][:, :15].astype(float),
        section["coordinates"],
        int(section["k"]),
    )
    truth, graph = np.unique(section["truth"], return_inverse=True)[1], Graph.from_points(places)
    cut = bands(x, depth(x, places), k)
    usual = cells.find_domains(cells.Tissue(section["values"], places), k, rng=0)
    layered, told = (
        cells.fit(x, graph, k, emission="gaussian", beta=1.5, start=start, m_step="soft")
        for start in (cut, truth)
    )
    maps = usual.labels, cut, layered.labels, told.labels
    scores = "".join(f"{adjusted_rand_score(truth, labels):>14.3f}" for labels in maps)
    print(f"{path.stem:14}{scores}{told.score - layered.score:>14,.0f}")


if __name__ == "__main__":
    paths = section_files(__doc__, "dlpfc*.npz")
    heads = ["find_domains", "bands", "bands, EM", "truth, EM", "score gain"]
    print(" " * 14 + "".join(f"{head:>14}" for head in heads))
    for path in paths:
        compare(path)
