"""Does it help to give each spot a noise level of its own? The ARI on DLPFC and simulated spots.

    python benchmarks/cells_spot_noise.py BENCH

BENCH is the folder that cells_accuracy.py describes. The weighted model is y_i ~ N(mean of its
domain, covariance / w_i), where w_i is measured from the spot's difference from its neighbours.
It weights the components, the start and EM. Each ARI is a mean of ten seeds, and a simulation is
drawn anew for each. "From truth" starts EM from the true labels, and "gap" is how much lower that
fit scores than the model's own. "Noise" is 1 / w at its 99th percentile over its median.
"""

import numpy as np
import pandas as pd
from cells_accuracy import section_files
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score as ari

from hmrf_core import Graph, cells
from hmrf_core.cells import _em, _emissions, _features

SEEDS = range(10)
BETA = 1.5


class Weighted(_emissions.Emission):
    def __init__(self, x, w):
        super().__init__(x)
        self.w = w[:, None]

    def m_step(self, weight):
        x, n = self.values, len(self.values)
        size, sums = self._totals(weight * self.w)
        means = sums / (size + 1e-9)
        covariance = (x.T @ (self.w * x) - means.T @ sums) / n
        slope = np.linalg.solve(covariance, means.T)
        total = -n / 2 * np.linalg.slogdet(covariance)[1]  # up to a constant
        return _emissions.Estimate(means, slope, -np.sum(means.T * slope, axis=0) / 2, total)

    def field(self, estimate):
        return self.w * super().field(estimate)


def precisions(x, graph):
    links, w = graph.adjacency(), np.ones(len(x))
    for _ in range(5):
        rough = x - links @ (w[:, None] * x) / (links @ w)[:, None]
        w = 1 / np.sum(rough @ np.linalg.inv((rough.T * w) @ rough) * rough, axis=1)
        w /= w.mean()
    return w


def averaged(x, w, graph):
    """The weighted mean of each spot and its neighbours, and that mean's precision."""
    links, scaled = graph.adjacency(), w[:, None] * x
    total = links @ w + w
    return (links @ scaled + scaled) / total[:, None], total


def compare(tissue, k, seed):
    truth = np.unique(tissue.regions, return_inverse=True)[1]
    near, wide = (Graph.from_points(tissue.coordinates, neighbours=n) for n in (6, 15))
    usual = cells.find_domains(tissue, k, rng=seed)
    y = _features.log_normalised(tissue.values) if usual.kind == "counts" else tissue.values
    y = _features.components(y, 50, np.random.default_rng(seed)).astype(float)
    told = cells.fit(y[:, :15], near, k, emission="gaussian", beta=BETA, start=truth, m_step="soft")

    w = precisions(y, near)
    y -= np.average(y, axis=0, weights=w)
    x = y @ np.linalg.eigh((y.T * w) @ y)[1][:, -15:]
    rough = x - averaged(x, w, near)[0]
    in_noise_units = x @ np.linalg.inv(np.linalg.cholesky((rough.T * w) @ rough)).T
    points, weights = averaged(in_noise_units, w, wide)
    start = KMeans(k, n_init=20, random_state=seed).fit_predict(points, sample_weight=weights)
    weighted, weighted_told = (
        _em._EM(Weighted(x, w), near, labels, k, BETA, shared=True, soft=True).by_mean_field(100)
        for labels in (start, truth)
    )
    row = {("", "noise"): np.percentile(1 / w, 99) / np.median(1 / w)}
    for name, own, given in ("find_domains", usual, told), ("weighted", weighted, weighted_told):
        row[name, "ARI"] = ari(truth, own.labels)
        row[name, "from truth"] = ari(truth, given.labels)
        row[name, "gap"] = round(own.score - given.score)
    return row


def simulated(spread, seed, n=3000, k=6):
    """Counts of 300 genes. The log of sequencing depth varies by patch, by spot and by domain."""
    random, plan = np.random.default_rng(seed), cells.simulate(n, k, layout="spots", rng=seed)
    wide, patches = Graph.from_points(plan.coordinates, neighbours=15), random.normal(size=(n, 1))
    for _ in range(5):
        patches = averaged(patches, np.ones(n), wide)[0]
    depth = 0.6 * (patches / patches.std() + random.normal(size=(n, 1)))
    depth += 0.5 * random.normal(size=(k, 1))[plan.regions]
    level = random.normal(-1.5, 1, 300) + 0.2 * random.normal(size=(k, 300))
    counts = random.poisson(np.exp(spread * depth + level[plan.regions]))
    return cells.Tissue(counts, plan.coordinates, regions=plan.regions)


if __name__ == "__main__":
    runs = {}
    for path in section_files(__doc__, "dlpfc*.npz"):
        section = np.load(path)
        tissue = cells.Tissue(section["values"], section["coordinates"], regions=section["truth"])
        runs[path.stem] = [compare(tissue, int(section["k"]), seed) for seed in SEEDS]
    for name, spread in ("even depth", 0), ("uneven depth", 1.2):
        runs[name] = [compare(simulated(spread, 100 + seed), 6, seed) for seed in SEEDS]
    table = pd.DataFrame({name: pd.DataFrame(rows).mean() for name, rows in runs.items()}).T
    table.columns = pd.MultiIndex.from_tuples(table.columns)
    print(table.round(3).to_string())
