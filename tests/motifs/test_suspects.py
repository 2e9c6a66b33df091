"""What is no binding site is marked or dropped, and what is one is not."""

import numpy as np
import pytest

from hmrf_core import datasets, motifs
from hmrf_core.motifs import Sequences, discover
from hmrf_core.motifs._suspects import simple_repeat
from tests.motifs.planting import holds, mutated, planted, random_strings

AP1, OTHER = "TGACTCAT", "CCGGAAGTTC"


def test_a_repeat_comes_last_although_it_has_more_evidence():
    rng, (repeat,) = np.random.default_rng(0), random_strings(1, 100, 7)
    words = [AP1] * 60 + [mutated(repeat, 0.1, rng) for _ in range(25)]
    sequences = Sequences(planted(random_strings(150, 200, 1), words, rng))
    first, *rest = discover(sequences, n_motifs=3, rng=0)
    assert holds(first, AP1)
    assert first.suspect is None
    assert rest[0].evidence > first.evidence
    assert all("repeat" in motif.suspect and "suspect" in repr(motif) for motif in rest)
    assert discover(sequences, rng=0)[0].consensus == first.consensus


def test_a_motif_survives_a_repeat_that_holds_it_too():
    rng, (left, right) = np.random.default_rng(0), random_strings(2, 45, 7)
    words = [OTHER] * 50 + [mutated(left + OTHER + right, 0.05, rng) for _ in range(50)]
    (motif,) = discover(Sequences(planted(random_strings(150, 200, 1), words, rng)), rng=0)
    assert holds(motif, OTHER)
    assert motif.suspect is None


def test_runs_of_one_letter_come_last():
    rng = np.random.default_rng(0)
    strings = planted(random_strings(100, 250, 1), ["T" * (7 + i % 6) for i in range(100)], rng)
    first, second = discover(Sequences(planted(strings, [AP1] * 45, rng)), n_motifs=2, rng=0)
    assert holds(first, AP1)
    assert "run of one letter" in second.suspect


@pytest.mark.parametrize(
    ("word", "simple"),
    [("TTTTTT", True), ("CACACACA", True), ("GGGGCGGGG", False), ("GATAAGAT", False)],
)
def test_simple_repeats(word, simple):
    matrix = 0.03 + 0.88 * np.eye(4)[["ACGT".index(x) for x in word]]
    assert bool(simple_repeat(np.vstack([[0.25] * 4, matrix]))) == simple


def test_windows_of_one_locus_give_only_suspects():
    (locus,) = random_strings(1, 260, 7)
    strings = [locus[at : at + 200] for at in (0, 10, 30, 50, 60)] + random_strings(120, 200, 1)
    found = discover(Sequences(strings), n_motifs=2, rng=0)
    assert found
    assert all("overlap" in motif.suspect for motif in found)


def test_the_tandem_repeat_in_three_ctcf_peaks_is_a_suspect(real_data):
    strings = real_data(datasets.ctcf).strings
    arrays = [strings[i] for i in (0, 44, 192)]  # each has three diverged copies of 61 letters
    first, *rest = discover(Sequences(strings[:200]), n_motifs=4, rng=0)
    assert first.suspect is None
    pieces = [x for x in rest if holds(x, "CCTCTTGCT")]
    assert pieces
    assert all(x.suspect and {strings[i] for i in x.sites.sequence} == set(arrays) for x in pieces)


def test_an_old_tandem_repeat_is_a_suspect():
    rng, (unit,) = np.random.default_rng(10), random_strings(1, 60, 110)
    arrays = ["".join(mutated(unit, 0.15, rng) for _ in range(3)) for _ in range(3)]
    (motif,) = discover(Sequences(arrays + random_strings(30, 180, 10)), rng=0)
    assert "repeat" in motif.suspect


def test_a_cluster_of_sites_is_no_tandem_repeat():
    rng = np.random.default_rng(0)
    parts = planted(random_strings(32, 50, 0, gc=0.3), [OTHER] * 32, rng)
    (motif,) = discover(Sequences("".join(parts[i : i + 8]) for i in range(0, 32, 8)), rng=0)
    assert holds(motif, OTHER)
    assert motif.suspect is None


def test_a_motif_is_no_suspect_for_being_given_twice_or_cut_narrow():
    rng, (wide,) = np.random.default_rng(0), random_strings(1, 22, 7)
    strings = planted(random_strings(150, 100, 1), [wide] * 100, rng)
    assert discover(Sequences(strings * 2), rng=0)[0].suspect is None
    assert discover(Sequences(strings), width=7, rng=0)[0].suspect is None


@pytest.mark.parametrize("joined", [1, 10, 200])
def test_a_control_drops_what_both_sets_hold_whatever_its_lengths(joined):
    rng = np.random.default_rng(0)
    peaks, others = (planted(random_strings(200, 100, i), [OTHER] * 150, rng) for i in (1, 2))
    peaks = Sequences(planted(peaks[::-1], [AP1] * 80, rng))
    control = Sequences("".join(others[i : i + joined]) for i in range(0, 200, joined))
    assert holds(discover(peaks, rng=0)[0], OTHER)
    (motif,) = discover(peaks, n_motifs=2, control=control, rng=0)
    assert holds(motif, AP1)


def test_a_control_trains_the_background():
    rng = np.random.default_rng(0)
    peaks = Sequences(planted(random_strings(40, 100, 1), ["GCGGCCGTCG"] * 40, rng))
    rich, poor = (Sequences(random_strings(40, 100, 2, gc)) for gc in (0.6, 0.4))
    usual, rare = (discover(peaks, control=x, width=10, rng=0)[0].evidence for x in (rich, poor))
    assert rare > usual + 50


def test_small_sets_pass_against_their_shuffles():
    for sequences in (datasets.crp(), datasets.lipocalin()):
        assert discover(sequences, control=motifs.shuffle(sequences, rng=0), rng=0)
        assert discover(sequences, control=sequences, rng=0) == []
