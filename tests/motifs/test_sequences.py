"""The alphabet rules, the simulator and the shuffle."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from hmrf_core import InputError
from hmrf_core.motifs import PROBLEMS, Sequences, fit_gibbs, shuffle, simulate


@pytest.mark.parametrize(
    ("given", "alphabet", "strings", "guess"),
    [
        (["ac gt\r\n", "TTU"], "auto", ["ACGT", "TTT"], "dna"),
        (["ACGUUT"], "auto", ["ACGUUU"], "rna"),
        (["ACGT"], "rna", ["ACGU"], "rna"),
        (["ACGTNACGTR"], "auto", ["ACGTNACGTR"], "dna"),
        (["ACGTNACGRR"], "auto", ["ACGTNACGRR"], "protein"),
        (["MK*LX*", ""], "auto", ["MK*LX", ""], "protein"),
        (["ACGT" * 20], "protein", ["ACGT" * 20], "protein"),
    ],
)
def test_alphabet_rules(given, alphabet, strings, guess):
    sequences = Sequences(given, alphabet=alphabet)
    assert (sequences.strings, sequences.alphabet) == (strings, guess)


@pytest.mark.parametrize(
    ("strings", "options", "cause"),
    [
        ("ACGT", {}, "list of strings"),
        ({"a": "ACGT"}, {}, "dict's values"),
        ([], {}, "no letters"),
        (["ACGT", np.nan], {}, "'2' is a float"),
        (["ACGT"], {"names": ["a", "b"]}, "1 strings, but 2 names"),
        (["ACGT"], {"alphabet": "DNA"}, "alphabet must be"),
        (["ACGT" * 5, "AC-GT"], {"names": ["a", "b"]}, "'b' has '-' at position 3.*alignment"),
        (["ACGTE"], {"alphabet": "dna"}, "'E' at position 5"),
        (["MKßL"], {}, "'ß'"),
        (["MKLVEE" * 10, "ACGT" * 13], {}, "mixture"),
    ],
)
def test_bad_sequences_are_refused(strings, options, cause):
    with pytest.raises(InputError, match=cause):
        Sequences(strings, **options)


@pytest.mark.parametrize("patterns", PROBLEMS.values())
def test_the_simulation_tells_the_truth(patterns):
    planted = simulate(patterns, mutation=0.3, n_sequences=400, rng=0)
    strings, letters = planted.sequences.strings, planted.sequences.letters
    assert {len(string) for string in strings} == set(range(90, 111))
    assert (np.diff(np.sort(planted.starts, axis=0), axis=0) >= 16).all()
    truths = zip(patterns, planted.starts, planted.frequencies, planted.matrices, strict=True)
    for pattern, starts, frequencies, matrix in truths:
        copies = np.array([list(x[at : at + 16]) for x, at in zip(strings, starts, strict=True)])
        assert np.mean(copies != list(pattern)) == pytest.approx(0.3, abs=0.02)
        assert np.allclose(frequencies, (copies[..., None] == list(letters)).mean(axis=0))
        assert np.abs(frequencies - matrix).max() < 0.09


def test_f1_gives_each_pattern_its_own_motif():
    planted = simulate(["MKWVTFISLL", "HEDCYQNPRG"], mutation=0, rng=0)
    first, second = fit_gibbs(planted.sequences, 10, n_motifs=2, rng=1)
    assert planted.f1([first, second]) == planted.f1([second, first]) == 1
    assert planted.f1([first, first]) == 0.5
    assert planted.f1([first]) == pytest.approx(2 / 3)
    assert planted.f1([]) == 0


@pytest.mark.parametrize(
    "options", [{"mutation": 1.5}, {"lengths": (3, 9)}, {"lengths": 50}, {"lengths": (20, 10)}]
)
def test_bad_simulations_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        simulate("ACGTAC", **options)


@given(st.text("ACGTN", max_size=40), st.integers(0, 99))
def test_a_shuffle_keeps_the_pairs(string, seed):
    shuffled = shuffle(Sequences([string, "A"]), rng=seed).strings[0]
    assert Counter(itertools.pairwise(shuffled)) == Counter(itertools.pairwise(string))
    assert shuffled[:1] == string[:1]


def test_every_shuffle_is_equally_likely():
    string = "AACAGCCGA"
    pairs = Counter(itertools.pairwise(string))
    words = ("A" + "".join(rest) for rest in itertools.product("ACG", repeat=8))
    every = {word for word in words if Counter(itertools.pairwise(word)) == pairs}
    counts = Counter(shuffle(Sequences([string] * 5000), rng=0).strings)
    assert set(counts) == every
    assert chisquare(list(counts.values())).pvalue > 0.01
