"""The key to the assignment on motifs."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import entr
from sklearn.metrics import roc_auc_score

from hmrf_core._types import Array
from support.assignments.motifs import WIDTH, data
from support.marking.keys import OPEN, Figure, Key, Question, Tool


def word_counts(codes: Array, k: int) -> Array:
    """On both strands."""
    both = np.vstack([codes, 3 - codes[:, ::-1]])
    values = sliding_window_view(both, k, axis=1) @ 4 ** np.arange(k)[::-1]
    return np.bincount(values.ravel(), minlength=4**k)


def window_odds(codes: Array, theta: Array, b: Array) -> Array:
    """Sequences by windows by strands."""
    windows, w = sliding_window_view(codes, len(theta), axis=1), len(theta)
    strands = [(x / b)[range(w), windows].prod(axis=2) for x in (theta, theta[::-1, ::-1])]
    return np.stack(strands, axis=2)


def e_step(odds: Array, gamma: float) -> Array:
    """Zero or one site in each sequence."""
    terms = gamma * odds / odds[0].size
    return np.asarray(terms / (1 - gamma + terms.sum(axis=(1, 2), keepdims=True)))


def m_step(codes: Array, t: Array) -> Array:
    """Counts from both strands, and half a count."""
    windows = sliding_window_view(codes, codes.shape[1] - t.shape[1] + 1, axis=1)
    plus, minus = np.tensordot(t, np.eye(4)[windows], ([0, 1], [0, 1]))
    counts = plus + minus[::-1, ::-1] + 0.5
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def auroc(scores: Array, bound: Array) -> float:
    """With a tie as half."""
    return float(roc_auc_score(bound, scores))


def expected(student: str) -> list[Figure]:
    """The figures of questions 1 to 5."""
    peaks, footprint, new, bound = data(student)
    codes, held_out = _codes(peaks.strings), _codes(new.strings)
    b, counts = word_counts(codes, 1) / (2 * codes.size), word_counts(codes, 6)
    commonest = np.resize(np.unravel_index(counts.argmax(), (4,) * 6), WIDTH)
    theta, gamma, ratio = _em(codes, _codes([footprint])[0], b)
    decoy, decoy_gamma, decoy_ratio = _em(codes, commonest, b)
    areas = [auroc(window_odds(held_out, x, b).max(axis=(1, 2)), bound) for x in (theta, decoy)]
    unbound = [
        _log_ratio(held_out[~bound], *fit, b) for fit in [(theta, gamma), (decoy, decoy_gamma)]
    ]
    return [
        Figure(1, "gc_share", b[1] + b[2], 0.002),
        Figure(1, "commonest_count", counts.max(), 0),
        Figure(2, "gamma_footprint", gamma, 0.01),
        Figure(2, "bits_footprint", (2 - entr(theta).sum(axis=1) / np.log(2)).sum(), 0.1),
        Figure(2, "ratio_footprint", ratio, 1.0),
        Figure(3, "gamma_word", decoy_gamma, 0.01),
        Figure(3, "ratio_word", decoy_ratio, 0.01 * decoy_ratio),
        Figure(4, "unbound_footprint", unbound[0], 2.0),
        Figure(4, "unbound_word", unbound[1], 0.01 * unbound[1]),
        Figure(5, "auroc_footprint", areas[0], 0.01),
        Figure(5, "auroc_word", areas[1], 0.04),
    ]


def _codes(strings: list[str]) -> Array:
    return np.array([["ACGT".index(letter) for letter in string] for string in strings])


def _log_ratio(codes: Array, theta: Array, gamma: float, b: Array) -> float:
    return float(np.log(1 - gamma + gamma * window_odds(codes, theta, b).mean(axis=(1, 2))).sum())


def _em(codes: Array, word: Array, b: Array) -> tuple[Array, float, float]:
    theta, gamma = np.where(np.eye(4)[word], 0.7, 0.1), 0.5
    for _ in range(50):
        t = e_step(window_odds(codes, theta, b), gamma)
        theta, gamma = m_step(codes, t), t.sum() / len(t)
    return theta, gamma, _log_ratio(codes, theta, gamma, b)


_B = np.array([0.35, 0.15, 0.15, 0.35])
KEY = Key(
    [
        Tool(5, word_counts, lambda r: (r.integers(4, size=(3, 20)), 4)),
        Tool(5, window_odds, lambda r: (r.integers(4, size=(3, 9)), r.dirichlet([2] * 4, 5), _B)),
        Tool(5, e_step, lambda r: (r.exponential(2, (4, 5, 2)), 0.7)),
        Tool(5, m_step, lambda r: (r.integers(4, size=(3, 9)), r.random((3, 5, 2)) / 10)),
        Tool(5, auroc, lambda r: (r.integers(8, size=30) / 2, np.arange(30) % 3 == 0)),
    ],
    {
        "Question 1": Question(
            4, 6, "The word is a simple repeat, over a hundred times commoner than independent "
            "letters would make it, and no part of the footprint.",
        ),
        "Question 2": Question(
            9, 6, "A trace that rises and levels off, and the logo. The footprint differs from "
            "the most likely spelling in one letter.",
        ),
        "Question 3": Question(
            6, 9, "The repeat is the more likely fit. The background takes letters to be "
            "independent, so only the motif can explain a repeat.",
        ),
        "Question 4": Question(
            4, 6, "The repeat fits unbound sequences as well as peaks, and the motif does not. A "
            "shuffle breaks up most of the repeat, so that control makes it look more real.",
        ),
        "Question 5": Question(
            4, 6, "The footprint's motif predicts binding. A share 1 − γ of bound sequences has "
            "no site and wins half its pairs, so the AUROC cannot pass about γ + (1 − γ) / 2.",
        ),
        OPEN: Question(0, 15, "A prediction, a fair experiment with repeats, an honest reading."),
    },
    expected,
)  # fmt: skip
