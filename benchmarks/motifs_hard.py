"""How often `motifs.discover` puts the right motif first, where that is hard.

    python benchmarks/motifs_hard.py [TRIES]

Each set is 500 uniform sequences of 200 letters, with sites drawn from JASPAR's matrices. A try
succeeds if the first motif is no suspect, and correlates with the matrix at 0.9 over three
quarters of its positions. The repeat has 280 letters; each copy is a random part of it, with a
tenth of its letters drawn anew and one in a hundred deleted.
"""

import sys
import time

import numpy as np

from hmrf_core import datasets, motifs


def sites(matrix: np.ndarray, n: int, rng: np.random.Generator) -> list[np.ndarray]:
    return list(rng.multinomial(1, matrix, (n, len(matrix))).argmax(axis=2))


def copies(n: int, rng: np.random.Generator) -> list[np.ndarray]:
    repeat = sites(0.025 + 0.9 * np.eye(4)[rng.integers(4, size=280)], n, rng)
    return [x[rng.random(280) > 0.01][rng.integers(150) :][: rng.integers(80, 200)] for x in repeat]


def peaks(words: list[np.ndarray], rng: np.random.Generator) -> motifs.Sequences:
    codes = rng.integers(4, size=(500, 200))
    for row, word in zip(codes, words, strict=False):
        start = rng.integers(201 - len(word))
        row[start : start + len(word)] = word if rng.random() < 0.5 else 3 - word[::-1]
    return motifs.Sequences("".join(row) for row in np.array(list("ACGT"))[codes])


def main(tries: int = 10) -> None:
    known = {name.split()[1]: matrix for name, matrix in datasets.jaspar().items()}
    ctcf, p73 = datasets.ctcf_matrix(), known["TP73"]
    cases = {
        "CTCF in 100": (ctcf, lambda rng: sites(ctcf, 100, rng)),
        "CTCF in 50": (ctcf, lambda rng: sites(ctcf, 50, rng)),
        "CTCF in 35": (ctcf, lambda rng: sites(ctcf, 35, rng)),
        "p73 in 200, a half in 100": (p73, lambda r: sites(p73, 200, r) + sites(p73[:9], 100, r)),
        "CTCF in 100, a repeat in 100": (ctcf, lambda r: sites(ctcf, 100, r) + copies(100, r)),
    }
    print(f"{'':30} right, of {tries}  CPU seconds")
    for name, (matrix, words) in cases.items():
        right, began = 0, time.process_time()
        for rng in map(np.random.default_rng, range(100, 100 + tries)):
            for motif in motifs.discover(peaks(words(rng), rng), rng=rng):
                match = motifs.compare(motif, matrix)
                whole = match.correlation > 0.9 and match.overlap >= 0.75 * len(matrix)
                right += whole and not motif.suspect
        print(f"{name:30} {right:12} {(time.process_time() - began) / tries:12.2f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
