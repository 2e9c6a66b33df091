"""Time and peak memory of `cells.find_domains` as the tissue grows (Linux and macOS).

    python benchmarks/cells_scale.py

Each simulated tissue has 10 domains, and is fitted in a process of its own. The peak is that
whole process's, with the imports and the input. Compilation is not timed.
"""

import multiprocessing
import resource
import sys
import time

import numpy as np
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

from hmrf_core import cells

K = 10


def features(n):
    return cells.simulate(n, K, n_genes=30, kind="features", rng=0)


def sparse_counts(n, n_genes=20_000, reads=300):
    """Each read falls on a gene at random, with odds that depend on the cell's domain."""
    frame, random = cells.simulate(n, K, n_genes=1, rng=0), np.random.default_rng(0)
    odds = random.lognormal(0, 1.5, n_genes) * random.lognormal(0, 0.5, (K, n_genes))
    genes = np.empty((n, reads), dtype=np.int32)
    for domain, row in enumerate(odds):
        inside = frame.regions == domain
        genes[inside] = random.choice(n_genes, (inside.sum(), reads), p=row / row.sum())
    starts = np.arange(0, genes.size + 1, reads, dtype=np.int32)
    counts = sparse.csr_array(
        (np.ones(genes.size, np.float32), genes.ravel(), starts), (n, n_genes)
    )
    counts.sum_duplicates()
    return cells.Tissue(counts, frame.coordinates, regions=frame.regions)


def measure(make, n):
    cells.find_domains(features(60_000), K, rng=0)
    tissue = make(n)
    begin = time.process_time()
    labels = cells.find_domains(tissue, K, rng=0).labels
    seconds = time.process_time() - begin
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return seconds, peak / 1e9, adjusted_rand_score(tissue.regions, labels)


if __name__ == "__main__":
    print(f"{'input':28}{'cells':>10}{'seconds':>9}{'peak GB':>9}{'ARI':>6}")
    for name, make, n in [
        ("30 float32 features", features, 100_000),
        ("30 float32 features", features, 1_000_000),
        ("20,000 genes, sparse counts", sparse_counts, 50_000),
    ]:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            seconds, peak, ari = pool.apply(measure, (make, n))
        print(f"{name:28}{n:>10,}{seconds:>9.2f}{peak:>9.2f}{ari:>6.2f}")
