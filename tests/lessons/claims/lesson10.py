"""What lesson 10 concludes."""

import numpy as np

from hmrf_core import datasets, motifs


def is_ctcf(motif):
    return motifs.compare(motif, datasets.ctcf_matrix()).correlation > 0.95


def claim_the_toy(solve):
    log_z, t = solve(np.array([2.0, 1, 3, 4]), 3)
    assert np.allclose([np.exp(log_z), 19 * t[0]], [19, 10])
    assert solve(np.ones(185), 16)[0] > np.log(2e9)


def claim_two_passes_are_exact(passes, listed, log_total, mass):
    assert np.allclose(passes, listed)
    assert np.isclose(log_total, np.log(mass.sum()))


def claim_em_calls_each_site_once(t, right):
    assert right >= 18
    assert (t > 0.5).sum() <= 28


def claim_noise_gains_but_cannot_pay(mutations, nats, data):
    rates, (gain, evidence) = np.array(mutations), np.array(nats).T
    assert np.allclose(data.matrices[0], 0.25)
    assert (gain[rates == 0.75] > 15).all()
    assert (evidence[rates == 0.75] < -15).all()
    assert (evidence[rates >= 0.4] < 3).all()
    assert (evidence[rates <= 0.2] > 20).all()


def claim_the_evidence_is_a_close_lower_bound(tiny_gain, exact, bound):
    assert exact - 1 < bound <= exact < tiny_gain


def claim_the_peaks_hold_ctcf(motif, peaks, names, central, in_shuffled):
    assert motif.evidence > 600
    assert len(motif.sites) > len(peaks)
    assert [name.split()[1] for name in names.name[:4]] == ["CTCF"] * 3 + ["CTCFL"]
    assert 0.1 < names.e_value[4] < 10
    assert central > 0.45
    assert in_shuffled == []


def claim_a_shuffle_misses_the_repeat_and_its_flanks_show_it(both, no_warning, infested, figures):
    site, repeat = both
    assert is_ctcf(site)
    assert site.suspect is None
    assert "repeat" in repeat.suspect
    assert repeat.evidence > 1.4 * site.evidence
    assert no_warning == []
    outside = [np.delete(figures.agreement(x, infested), np.s_[20:-20]).mean() for x in both]
    assert outside[0] < 0.4 < 0.55 < outside[1]


def claim_a_real_control_drops_the_repeat(kept):
    assert is_ctcf(kept[0])
    assert all(x.suspect is None and x.evidence < 30 for x in kept[1:])


def claim_a_rare_motif_is_missed(successes):
    assert successes == {15: 0, 100: 3}
