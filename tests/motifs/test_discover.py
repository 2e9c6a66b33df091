"""`discover` on planted motifs, real ones, noise and awkward input."""

import numpy as np
import pytest

from hmrf_core import InputError, datasets, motifs
from hmrf_core.motifs import Sequences, _discover, compare, discover, simulate

WORD = "TGACGCAATCGG"


def random_strings(n, length, seed, gc=0.5):
    p = np.array([1 - gc, gc, gc, 1 - gc]) / 2
    return [
        "".join(row) for row in np.random.default_rng(seed).choice(list("ACGT"), (n, length), p=p)
    ]


def turned(string):
    return string[::-1].translate(str.maketrans("ACGT", "TGCA"))


def near(motif, known, width):
    pairs = known.merge(motif.sites, on="sequence")
    return (abs(pairs.start_x + width / 2 - pairs.start_y - motif.width / 2) <= 5).sum()


@pytest.mark.parametrize("problem", motifs.PROBLEMS)
def test_the_papers_problems(problem):
    patterns, rng = motifs.PROBLEMS[problem], np.random.default_rng(0)
    sets = [simulate(patterns, mutation=rate, rng=rng) for rate in [0.05, 0.1, 0.15, 0.2] * 2]
    scores = [x.f1(discover(x.sequences, width=16, n_motifs=len(patterns), rng=0)) for x in sets]
    assert np.mean(scores) > 0.95


def test_crp():
    (motif,) = discover(datasets.crp(), rng=0)
    assert 2 * near(motif, datasets.crp_sites(), 22) / (24 + len(motif.sites)) >= 0.85


def test_lipocalin():
    found = discover(datasets.lipocalin(), n_motifs=2, rng=0)
    assert found[0].evidence > found[1].evidence > 15
    assert max(motif.width for motif in found) <= 22
    for _, known in datasets.lipocalin_sites().groupby("motif"):
        assert max(near(motif, known, 16) for motif in found) == 5


def test_ctcf_is_found_once_and_trimmed(real_data):
    peaks = real_data(datasets.ctcf)
    first, *others = discover(peaks, n_motifs=2, rng=0)
    assert compare(first, datasets.ctcf_matrix()).correlation > 0.98
    assert first.width <= 19
    assert len(first.sites) > len(peaks)
    assert all(compare(other, first).correlation < 0.9 for other in others)
    assert discover(motifs.shuffle(peaks, rng=0), rng=0) == []


def test_width_strands_and_places_are_found():
    planted = simulate(WORD, mutation=0.05, n_sequences=60, lengths=(100, 100), rng=0)
    minus = np.arange(60) % 3 == 0
    strings = [turned(x) if m else x for x, m in zip(planted.sequences.strings, minus, strict=True)]
    (motif,) = discover(Sequences(strings), n_motifs=3, rng=0)
    assert (motif.consensus, motif.letters, motif.both_strands) == (WORD, "ACGT", True)
    assert np.allclose(motif.matrix.sum(axis=1), 1)
    assert np.allclose(motif.background, ["".join(strings).count(x) / 6000 for x in "ACGT"])
    sites = motif.sites
    starts = np.where(minus, 88 - planted.starts[0], planted.starts[0])
    right = (sites.start == starts[sites.sequence]) & (
        (sites.strand == "-") == minus[sites.sequence]
    )
    assert right.sum() >= 58
    assert sites.probability.between(0.5, 1).all()


@pytest.mark.parametrize(
    ("alphabet", "both_strands", "word"),
    [("rna", True, WORD.replace("T", "U")), ("dna", False, WORD)],
)
def test_one_strand_is_searched_when_it_should_be(alphabet, both_strands, word):
    strings = simulate(WORD, mutation=0, n_sequences=40, rng=0).sequences.strings
    sequences = Sequences(strings[:25] + [turned(x) for x in strings[25:]], alphabet=alphabet)
    (motif,) = discover(sequences, both_strands=both_strands, rng=0)
    assert (motif.consensus, motif.both_strands) == (word, False)
    assert motif.sites.sequence.tolist() == list(range(25))
    assert set(motif.sites.strand) == {"+"}


def test_half_sites_with_a_long_spacer():
    strings = random_strings(200, 100, 0)
    for i in range(0, 200, 2):
        x, at = strings[i], 10 + i % 60
        strings[i] = x[:at] + "CGG" + x[at + 3 : at + 14] + "CCG" + x[at + 17 :]
    consensus = discover(Sequences(strings), rng=0)[0].consensus
    assert (consensus[:3], consensus[14:]) == ("CGG", "CCG")


def test_a_large_set_is_screened_on_a_sample(monkeypatch):
    monkeypatch.setattr(_discover, "SCREEN_ON", 8_000)
    planted = simulate(WORD, mutation=0.05, n_sequences=300, rng=0)
    assert planted.f1(discover(planted.sequences, rng=0)) > 0.95
    joined = discover(Sequences(["".join(planted.sequences.strings)]), rng=0)[0]
    assert joined.consensus == WORD
    assert len(joined.sites) == pytest.approx(300, abs=25)


def test_a_large_protein_set():
    planted = simulate("WCHEYMKF", mutation=0.1, n_sequences=300, lengths=(700, 700), rng=0)
    assert planted.f1(discover(planted.sequences, width=8, rng=0)) > 0.95


@pytest.mark.parametrize("gc", [0.5, 0.25])
def test_noise_gives_nothing(gc):
    sets = [random_strings(n, 100, seed, gc) for seed, n in enumerate([20, 40, 80, 250] * 5)]
    assert sum(bool(discover(Sequences(strings), rng=0)) for strings in sets) <= 1


def test_sequences_of_unlike_composition_give_nothing():
    strings = [
        random_strings(1, 100, i, gc)[0] for i, gc in enumerate(np.linspace(0.15, 0.85, 300))
    ]
    assert discover(Sequences(strings), rng=0) == []


def test_a_skew_on_one_strand_gives_nothing():
    strings = [x + "CA" * 12 * (i % 5 < 3) for i, x in enumerate(random_strings(200, 76, 0))]
    assert discover(motifs.shuffle(Sequences(strings), rng=0), rng=0) == []


@pytest.mark.parametrize(
    "repeat", ["A" * 30, "CA" * 15, "CAG" * 10, "GATA" * 8, "A" * 9 + "G" + "A" * 9]
)
@pytest.mark.parametrize("n", [20, 100])
def test_repeats_do_not_push_a_motif_aside(repeat, n):
    planted = simulate(WORD, n_sequences=n, rng=0)
    (motif,) = discover(Sequences(x + repeat for x in planted.sequences.strings), rng=0)
    assert compare(motif, planted.matrices[0]).correlation > 0.95


def test_sites_cover_no_ambiguous_letter_and_no_other_site():
    planted = simulate(["ACGGTACGGTACGG", "TTGACAGCTAGC"], n_sequences=60, rng=0)
    letters, rng = [np.array(list(x)) for x in planted.sequences.strings], np.random.default_rng(0)
    strings = ["".join(np.where(rng.random(len(x)) < 0.02, "N", x)) for x in letters]
    found = discover(Sequences([*strings, "NNNNNNNNNN", "ACG", ""]), n_motifs=3, rng=0)
    covered = [
        (sequence, start + k)
        for motif in found
        for sequence, start in zip(motif.sites.sequence, motif.sites.start, strict=True)
        for k in range(motif.width)
    ]
    assert len(found) >= 2
    assert len(set(covered)) == len(covered) > 900
    assert all(strings[sequence][at] != "N" for sequence, at in covered)


@pytest.mark.parametrize(
    "strings",
    [["ACGTAG"], ["A" * 200] * 5, ["MKWVTFIS"], ["ACGTAGC", "N" * 6000], random_strings(1, 500, 0)],
)
def test_too_little_to_go_on_gives_an_empty_list(strings):
    assert discover(Sequences(strings), n_motifs=2, rng=0) == []


@pytest.mark.parametrize("width", [None, 2, 8])
@pytest.mark.parametrize("n", [30, 1000])
def test_sequences_that_are_all_site(width, n):
    found = discover(Sequences(["GATTACAG"] * n), n_motifs=2, width=width, rng=0)
    assert all(np.isfinite(motif.matrix).all() and np.isfinite(motif.evidence) for motif in found)
    assert width == 2 or [motif.consensus for motif in found] == ["GATTACAG"]


def test_a_seed_fixes_the_result():
    sequences = simulate(WORD, mutation=0.15, n_sequences=45, rng=0).sequences
    a, b = (discover(sequences, rng=5)[0] for _ in range(2))
    assert np.array_equal(a.matrix, b.matrix)
    assert a.sites.equals(b.sites)


@pytest.mark.parametrize(
    ("sequences", "options", "cause"),
    [
        (["ACGTACGT"], {}, "motifs.Sequences"),
        (Sequences(["NNNNNNNNNN"]), {}, "ambiguous letter"),
        (Sequences(["ACGT", "GGA"]), {}, "room for a site of width 6"),
        (Sequences(["ACGTACGT"]), {"width": 9}, "has 8 letters"),
        (Sequences(["ACGT" * 99]), {"width": 101}, "at most 100"),
        (Sequences(["ACGTACGT"]), {"width": 6.5}, "whole number"),
        (Sequences(["ACGTACGT"]), {"n_motifs": 0}, "n_motifs"),
    ],
)
def test_bad_input_is_refused(sequences, options, cause):
    with pytest.raises(InputError, match=cause):
        discover(sequences, **options)
