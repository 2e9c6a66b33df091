"""The marker's figures for the assignment on motifs."""

from functools import cache

import numpy as np
import pytest

from hmrf_core import motifs
from support.assignments import motifs as assignment
from tests.lessons.answers.motifs import RIGHT

expected = cache(assignment.expected)
word_counts, window_odds, e_step, m_step, auroc = RIGHT.values()


def encode(strings):
    return np.array([["ACGT".index(letter) for letter in string] for string in strings])


def em(codes, word, b):
    theta, gamma = 0.1 + 0.6 * np.eye(4)[word], 0.5
    for _ in range(100):
        z = e_step(window_odds(codes, theta, b), gamma)
        theta, gamma = m_step(codes, z), z.sum() / len(z)
    odds = window_odds(codes, theta, b).mean(axis=(1, 2))
    return theta, gamma, np.log(1 - gamma + gamma * odds).sum()


@pytest.mark.parametrize("student", ["example", "s1234567"])
def test_an_honest_solution_is_within_the_tolerances(student):
    peaks, footprint, new, bound = assignment.data(student)
    codes, rng = encode(peaks.strings), np.random.default_rng(99)
    b, counts = word_counts(codes, 1) / (2 * codes.size), word_counts(codes, 6)
    commonest = np.unravel_index(np.flatnonzero(counts == counts.max())[-1], (4,) * 6)
    theta, gamma, log_ratio = em(codes, encode([footprint])[0], b)
    decoy, decoy_gamma, decoy_ratio = em(codes, np.resize(commonest, 10), b)
    (motif,) = motifs.discover(peaks, rng=rng)
    controls = sum(len(motifs.discover(motifs.shuffle(peaks, rng=rng), rng=rng)) for _ in range(5))
    areas = [
        auroc(window_odds(encode(new.strings), x, b).max(axis=(1, 2)), bound)
        for x in (theta, decoy)
    ]
    reported = [b[1] + b[2], counts.max(), gamma, (theta * np.log2(4 * theta)).sum(), log_ratio]
    reported += [decoy_gamma, decoy_ratio, motif.evidence, len(motif.sites), controls, *areas]
    for figure, value in zip(expected(student), reported, strict=True):
        assert abs(value - figure.value) <= figure.tolerance, figure
    # The assignment's point: the repeat is more likely, and the motif predicts binding.
    assert decoy_ratio > log_ratio
    assert areas[0] > areas[1] + 0.1
    assert motifs.compare(motif, theta).correlation > 0.95


def test_a_copied_answer_is_noticed():
    pairs = zip(expected("example"), expected("s1234567"), strict=True)
    assert sum(abs(a.value - b.value) > a.tolerance for a, b in pairs) >= 5


def test_the_rubric_adds_to_100():
    assert sum(marks for marks, _ in assignment.RUBRIC) == 100
