"""The sequence data sets, against what their sources say of them."""

import re

import numpy as np

from hmrf_core import datasets


def at(sequences, sites, width):
    return [sequences.strings[row.sequence][row.start :][:width] for row in sites.itertuples()]


def test_crp_sites_hold_the_two_half_sites():
    promoters = datasets.crp()
    assert [len(string) for string in promoters.strings] == [105] * 18
    sites = np.array([list(site) for site in at(promoters, datasets.crp_sites(), 22)])
    assert sites.shape == (24, 22)
    assert np.mean(sites[:, 3:8] == list("TGTGA")) > 0.7
    assert np.mean(sites[:, 14:19] == list("TCACA")) > 0.6


def test_lipocalin_sites_hold_the_conserved_residues():
    sites = at(datasets.lipocalin(), datasets.lipocalin_sites(), 16)
    assert all(re.match(".{8}G.W", site) for site in sites[:5])
    assert all(re.match(".{4}TD[YN]", site) for site in sites[5:])


def test_ctcf(real_data):
    peaks = real_data(datasets.ctcf)
    assert [len(string) for string in peaks.strings] == [200] * 500
    assert (peaks.alphabet, peaks.names[0]) == ("dna", "chr11:190037-190237")


def test_ctcf_matrix():
    matrix = datasets.ctcf_matrix()
    assert matrix.shape == (15, 4)
    assert np.allclose(matrix[0], np.array([281, 49, 449, 134]) / 913)
