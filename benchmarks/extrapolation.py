"""Risser's Table 1: the mean, over test graphs, of the largest relative error in log Z.

    python benchmarks/extrapolation.py [TESTS_A_ROW [SEED]]

The truth is path sampling at tolerance 0.001, for beta from 0 to 1.6 in steps of 0.05. The
fixed-point methods are slow on large graphs, and are judged on the first three of each row.
"""

import sys
import warnings

import numpy as np

from hmrf_core import partition

BETAS = np.linspace(0, 1.6, 33)
PAPER = {
    2: [0.639, 2.77, 3.68, 0.375, 0.281, 0.621, 0.693],
    3: [2.76, 2.80, 3.70, 0.633, 0.959, 0.747, 1.80],
}
METHODS = {
    "cycle-rank": {},
    "min-max": {"method": "min-max"},
    "Eq. 9 0.1": {"method": "min-max", "homogeneity": 0.1**2},
    "Eq. 9 0.02": {"method": "min-max", "homogeneity": 0.02**2},
    "bilinear": {"method": "bilinear"},
    "linear": {"method": "linear"},
}


def errors(graph, q, references, rng, slow):
    truth = partition.path_sampling(graph, q, tolerance=0.001, rng=rng)(BETAS)
    with warnings.catch_warnings(action="ignore"):  # poor matches count like any other
        curves = [partition.extrapolate(graph, references, **kind) for kind in METHODS.values()]
    curves += [partition.mean_field(graph, q, method=m) for m in ("bethe", "gbf") if slow]
    found = [100 * abs(curve(BETAS) / truth - 1).max() for curve in curves]
    return found if slow else [*found, np.nan, np.nan]


def main(tests=30, seed=0):
    rng = np.random.default_rng(seed)
    known, rows = partition.table_graphs(tests=tests, rng=rng)
    for q in (2, 3):
        references = [partition.path_sampling(g, q, tolerance=0.001, rng=rng) for g in known]
        print(
            f"q = {q}, in %".ljust(22), *(f"{m:>10}" for m in [*METHODS, "bethe", "gbf", "paper"])
        )
        table = []
        for (name, graphs), paper in zip(rows.items(), PAPER[q], strict=True):
            found = [errors(g, q, references, rng, k < 3) for k, g in enumerate(graphs)]
            table.append([*np.nanmean(found, axis=0), paper])
            print(f"{name:22}", *(f"{value:10.2f}" for value in table[-1]), flush=True)
        print(f"{'mean':22}", *(f"{value:10.2f}" for value in np.mean(table, axis=0)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
