"""Site F1 on the four simulated problems of Blekas (2006), with the width given.

    python benchmarks/motifs_planted.py [SETS]

SETS is the number of data sets at each of the six mutation rates: 20 by default, and 40 in the
paper. A site must start at the very letter. MEME does not install with pip, so it is not run
here: its row is a record of other draws from the same problems.
"""

import sys
from functools import partial

import numpy as np

from hmrf_core import motifs

RATES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
MEME = (0.869, 0.991, 0.906, 0.991)
FINDERS = {
    "MAP": motifs.fit_mixture,
    "ML": partial(motifs.fit_mixture, method="ml"),
    "Gibbs": motifs.fit_gibbs,
    "discover": motifs.discover,
}


def row(name: str, values: object) -> None:
    print(f"{name:22}", *(f"{value:13.3f}" for value in np.asarray(values)), flush=True)


def l1_from_the_truth(sets: list[motifs.Simulation], method: str) -> float:
    fit = partial(motifs.fit_mixture, width=16, method=method)
    return np.mean(
        [
            motifs.l1_distance(fit(x.sequences, start=x.matrices[0])[0], x.frequencies[0])
            for x in sets
        ]
    )


def main(n_sets: int = 20) -> None:
    rng = np.random.default_rng(0)
    problems = [
        [motifs.simulate(patterns, mutation=rate, rng=rng) for rate in RATES * n_sets]
        for patterns in motifs.PROBLEMS.values()
    ]
    print(f"{'site F1':22}", *(f"{name:>13}" for name in motifs.PROBLEMS))
    for name, find in FINDERS.items():
        scores = [
            [x.f1(find(x.sequences, width=16, n_motifs=len(x.starts), rng=0)) for x in sets]
            for sets in problems
        ]
        row(name, np.mean(scores, axis=1))
    row("  its standard error", np.std(scores, axis=1) / np.sqrt(len(scores[0])))
    row("MEME (recorded)", MEME)
    print("\nl1 error of the first pattern, from the matrix that its copies were drawn from")
    for method in ("map", "ml"):
        row(method.upper(), [l1_from_the_truth(sets, method) for sets in problems])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
