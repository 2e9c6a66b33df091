"""The assignment on motifs: a planted motif, and a repeat that is more likely than it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import entr
from sklearn.metrics import roc_auc_score

from hmrf_core import motifs
from hmrf_core._types import Array
from support.assignments import Figure, seed

WIDTH, LENGTH, REPEAT = 10, 100, 24
RUBRIC = [
    (25, "The five exercises pass their checks, in the student's own code."),
    (10, "Question 1: the figures, and seeing that the commonest word is a simple repeat."),
    (15, "Question 2: the figures and the logo, and a trace that shows EM has converged."),
    (15, "Question 3: the figures; the repeat wins because the background cannot explain it."),
    (10, "Question 4: the figures, and what a shuffle by pairs keeps and destroys."),
    (10, "Question 5: the figures; held-out labels favour the motif, and sites are not in all."),
    (15, "Open question: a stated prediction, a fair experiment with repeats, an honest reading."),
]


class Data(NamedTuple):
    """Peaks, one known site, and further sequences of which half are bound."""

    peaks: motifs.Sequences
    footprint: str
    new: motifs.Sequences
    bound: Array


def data(student: str) -> Data:
    """One student's sequences."""
    rng = np.random.default_rng(seed(student, "motifs"))
    gc, share = rng.uniform(0.36, 0.46), rng.uniform(0.5, 0.7)
    repeat = np.resize([1, rng.choice([0, 3])], REPEAT)
    # A motif that resembled the repeat would let EM slide from one to the other.
    phases = sliding_window_view(np.array([repeat, 3 - repeat]), WIDTH, axis=1)
    consensus = repeat[:WIDTH]
    while (phases == consensus).sum(axis=2).max() > 3 or np.bincount(consensus).max() > 4:
        consensus = rng.integers(4, size=WIDTH)
    sure = rng.uniform(0.86, 0.98, (WIDTH, 1))
    ladder = np.where(np.eye(4)[consensus], sure, (1 - sure) / 3).cumsum(axis=1)[:, :3]

    def sequences(chance: Array) -> motifs.Sequences:
        codes = rng.choice(4, (len(chance), LENGTH), p=np.array([1 - gc, gc, gc, 1 - gc]) / 2)
        for row, p in zip(codes, chance, strict=True):
            start = rng.integers(30, 60)
            if rng.random() < p:
                site = (rng.random((WIDTH, 1)) > ladder).sum(axis=1)
                row[start : start + WIDTH] = site if rng.random() < 0.5 else 3 - site[::-1]
            if rng.random() < 0.6:
                at = rng.choice([0, 70]) + rng.integers(6)
                row[at : at + REPEAT] = repeat
        return motifs.Sequences(map(_spell, codes))

    footprint, changed = consensus.copy(), rng.integers(WIDTH)
    footprint[changed] = (footprint[changed] + rng.integers(1, 4)) % 4
    bound = np.arange(400) % 2 == 0
    return Data(sequences(np.full(200, share)), _spell(footprint), sequences(share * bound), bound)


def expected(student: str) -> list[Figure]:
    """The figures that the questions ask for."""
    peaks, footprint, new, bound = data(student)
    codes, held_out = _codes(peaks.strings), _codes(new.strings)
    both = np.vstack([codes, 3 - codes[:, ::-1]])
    b = np.bincount(both.ravel()) / both.size
    words, counts = np.unique(
        sliding_window_view(both, 6, axis=1).reshape(-1, 6), axis=0, return_counts=True
    )
    theta, gamma, log_ratio = _em(codes, _codes([footprint])[0], b)
    decoy, decoy_gamma, decoy_ratio = _em(codes, np.resize(words[counts.argmax()], WIDTH), b)
    bits = (2 - entr(theta).sum(axis=1) / np.log(2)).sum()
    motif = motifs.discover(peaks, rng=0)[0]
    controls = sum(bool(motifs.discover(motifs.shuffle(peaks, rng=i), rng=i)) for i in range(5))
    areas = [roc_auc_score(bound, _odds(held_out, x, b).max(axis=(1, 2))) for x in (theta, decoy)]
    return [
        Figure(1, "share of G and C", float(b[1] + b[2]), 0.002),
        Figure(1, "count of the commonest word", float(counts.max()), 0.5),
        Figure(2, "gamma, from the footprint", gamma, 0.01),
        Figure(2, "information (bits)", float(bits), 0.2),
        Figure(2, "log likelihood ratio", log_ratio, 2.0),
        Figure(3, "gamma, from the commonest word", decoy_gamma, 0.02),
        Figure(3, "log likelihood ratio", decoy_ratio, 0.02 * decoy_ratio),
        Figure(4, "evidence of discover's motif", motif.evidence, 0.1 * motif.evidence),
        Figure(4, "its number of sites", len(motif.sites), 0.15 * len(motif.sites)),
        Figure(4, "shuffles of 5 that yield a motif", controls, 1.5),
        Figure(5, "AUROC, from the footprint", float(areas[0]), 0.01),
        Figure(5, "AUROC, from the commonest word", float(areas[1]), 0.04),
    ]


def _spell(codes: Array) -> str:
    return "".join("ACGT"[code] for code in codes)


def _codes(strings: list[str]) -> Array:
    return np.array([["ACGT".index(letter) for letter in string] for string in strings])


def _odds(codes: Array, theta: Array, b: Array) -> Array:
    windows = sliding_window_view(codes, WIDTH, axis=1)
    strands = [(x / b)[range(WIDTH), windows].prod(axis=2) for x in (theta, theta[::-1, ::-1])]
    return np.stack(strands, axis=2)


def _em(codes: Array, word: Array, b: Array) -> tuple[Array, float, float]:
    theta, gamma = np.where(np.eye(4)[word], 0.7, 0.1), 0.5
    letters = np.eye(4)[sliding_window_view(codes, WIDTH, axis=1)]
    for _ in range(60):
        odds = _odds(codes, theta, b)
        ratios = 1 - gamma + gamma * odds.mean(axis=(1, 2), keepdims=True)
        z = gamma * odds / odds[0].size / ratios
        plus, minus = np.tensordot(z, letters, ([0, 1], [0, 1]))
        counts = plus + minus[::-1, ::-1] + 0.5
        theta, gamma = counts / counts.sum(axis=1, keepdims=True), z.sum() / len(z)
    return theta, float(gamma), float(np.log(ratios).sum())
