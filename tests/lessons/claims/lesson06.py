"""What lesson 06 says of its results."""

import numpy as np

from hmrf_core import Graph, partition, potts


def claim_mean_field_finds_the_disc_and_is_too_sure(sampled, averaged):
    doubt = [np.minimum(p, 1 - p).mean() for p in (sampled, averaged)]
    assert np.mean((sampled > 0.5) == (averaged > 0.5)) > 0.95
    assert doubt[1] < 0.7 * doubt[0]


def claim_two_sites_pick_one_colour(pair):
    assert round(potts.mean_field(pair, 2, 3.0)[0, 0], 2) == 0.93


def claim_the_bound_rises_and_stays_below(climb, gaps):
    assert np.diff(climb).min() >= 0
    assert min(gaps.values()) > 0
    assert abs(gaps[3.0] - np.log(2)) < 0.03


def claim_mean_field_is_close_in_height_and_far_in_beta(shortfall, implied, true_betas, truth):
    assert -6 < shortfall["the 30×30 torus", "mean field"].min() < -5
    low, high = np.interp([0.2, 0.8], true_betas, implied["mean field"])
    assert (round(truth.mean(0.2) / 1800, 2), round(high, 1)) == (0.55, 0.6)
    assert low > 0.5
    for name in ("sampled (lesson 04)", "borrowed (lesson 05)"):
        assert abs(implied[name] - true_betas).max() < 0.035


def claim_the_chain_of_five_peaks_where_we_say():
    fit = partition.estimate_beta(Graph.lattice((1, 5)), [0, 0, 0, 0, 1], 2, method="pseudo")
    assert round(fit.beta, 2) == 1.01


def claim_the_peaks_are_the_librarys_and_near_the_truth(scores, close_up, fits):
    for name, fit in fits.items():
        assert abs(close_up[scores[name].argmax()] - fit.beta) < 0.005
        assert abs(fit.beta - 0.7) < 2.5 * fit.stderr


def claim_only_mean_field_is_biased(found, levels):
    small, large = (
        {name: np.reshape(betas, (len(levels), -1)) - levels[:, None] for name, betas in by.items()}
        for by in found.values()
    )
    for name, errors in large.items():
        bias = abs(errors.mean(axis=1)).max()
        assert bias > 0.3 if name == "mean-field log Z" else bias < 0.025
    scatter = large["sampled log Z"].std(axis=1)
    assert 3.5 < small["sampled log Z"].std(axis=1).mean() / scatter.mean() < 7
    assert large["pseudo-likelihood"][-2:].std(axis=1).sum() > 1.2 * scatter[-2:].sum()


def claim_bethe_is_exact_on_a_tree_and_closer_on_the_torus(shortfall):
    assert abs(shortfall["a tree", "Bethe"]).max() < 1e-6
    assert 0.8 < abs(shortfall["the 30×30 torus", "Bethe"]).max() < 1.4


def claim_the_start_matters_only_at_large_beta(pixels, field):
    starts = [np.eye(2)[np.full(pixels.n_sites, colour)] for colour in (0, 1)]
    weak, strong = (
        [potts.mean_field(pixels, 2, beta, field=field, start=start) for start in starts]
        for beta in (0.4, 2.0)
    )
    assert np.allclose(*weak, atol=1e-4)
    assert min(strong[0][:, 0].min(), strong[1][:, 1].min()) > 0.5
