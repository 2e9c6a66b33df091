"""Bias and standard error of `partition.estimate_beta` on a 50x50 torus with two colours.

    python benchmarks/beta.py [PICTURES]

"ml" gets a newly path-sampled curve for every 50 pictures, so the curve's own error is included.
"Ratio" is the mean reported standard error over the estimates' standard deviation.
"""

import sys

import numpy as np

from hmrf_core import Graph, partition, potts


def main(pictures=1000):
    graph, rng = Graph.lattice((50, 50), periodic=True), np.random.default_rng(0)
    curves = [partition.path_sampling(graph, 2, rng=rng) for _ in range(0, pictures, 50)]
    print("beta", *(f"{m + ' bias':>12}{'spread':>8}{'ratio':>7}" for m in ("ml", "pseudo")))
    for beta in np.linspace(0.1, 1.1, 11):
        z, fits = potts.sample(graph, 2, beta, sweeps=300, rng=rng).labels, []
        for k in range(pictures):
            z = potts.sample(graph, 2, beta, sweeps=25, start=z, rng=rng).labels
            ml = partition.estimate_beta(graph, z, 2, curve=curves[k // 50])
            pseudo = partition.estimate_beta(graph, z, 2, method="pseudo")
            fits.append([(fit.beta, fit.stderr) for fit in (ml, pseudo)])
        row = [
            f"{found.mean() - beta:+12.4f}{found.std():8.4f}{stderr.mean() / found.std():7.2f}"
            for found, stderr in np.transpose(fits, (1, 2, 0))
        ]
        print(f"{beta:4.1f}", *row, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
