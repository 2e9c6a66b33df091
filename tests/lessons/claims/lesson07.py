"""What lesson 07 says of its results."""

import numpy as np
from scipy.special import entr

from hmrf_core import hidden, potts
from support.figures import lesson07 as figures


def claim_the_toy_is_as_worked_by_hand(joint, guesses, log_likelihood):
    assert np.allclose(2 * joint(0.3), [[0.1024, 0.1029], [0.0064, 0.0189], [0.0016, 0.0081]])
    assert round(guesses[1], 2) == 0.73
    assert np.diff([log_likelihood(theta) for theta in guesses]).min() > 0


def claim_the_mixture_climbs_and_finds_the_profiles(heights, mixture_theta):
    assert np.diff(heights).min() > -0.01
    assert ((mixture_theta > 0.5) == figures.PROFILES).all()


def claim_the_prior_beats_a_fair_mixture_eightfold(truth, mixture_t, hmrf_t):
    alone, together = (np.mean(t.argmax(axis=1) != truth) for t in (mixture_t, hmrf_t))
    assert 0.18 < alone < 0.2
    assert abs(1 - mixture_t.max(axis=1).mean() - alone) < 0.015
    assert 7 < alone / together < 9
    assert 1 - hmrf_t.max(axis=1).mean() > 1.3 * together


def claim_both_steps_raise_the_bound(y, mixture_t, step, adjacency, groups, field_of):
    t, bounds = mixture_t, []
    for _ in range(10):
        theta, t = step(y, t, adjacency, groups, 2.0)
        pseudo = np.log(theta - theta**2).sum() / 2
        bounds.append(np.vdot(t, field_of(y, theta) + adjacency @ t) + entr(t).sum() + pseudo)
    assert np.diff(bounds).min() > 0


def claim_a_large_beta_erases_thin_shapes_without_warning(fit_painting):
    marks = figures.sketch()
    weak, middling, strong = (fit_painting(marks, beta) for beta in (0.5, 1.0, 3.0))
    (doubt, wrong), (strong_doubt, strong_wrong) = (
        (1 - t.max(axis=1).mean(), np.mean(t.argmax(axis=1) != marks.ravel()))
        for t in (weak, strong)
    )
    assert abs(doubt - wrong) < 0.01
    assert strong_doubt < 0.005 < 0.09 < strong_wrong < 0.11
    some, few = (t.argmax(axis=1).reshape(marks.shape) for t in (middling, strong))
    assert some[20, 3:22:4].mean() < some[15, 2:22].mean()
    assert few[15, 2:22].mean() < 0.3
    assert few[2:11, 2:11].mean() > 0.9


def claim_mean_field_leaves_the_exact_marginals_as_beta_grows(exact, approximate):
    errors = [abs(exact[beta] - approximate[beta]).max() for beta in (0.0, 0.5, 1.5)]
    assert errors[0] < 1e-9 < errors[1] < 0.03 < 0.2 < errors[2]
    assert approximate[1.5].max(axis=1).mean() > exact[1.5].max(axis=1).mean()


def claim_the_library_agrees(same):
    assert same > 0.99


def claim_only_a_draw_gives_the_true_beta(by_way, by_input):
    hard, soft, gibbs = map(np.mean, by_way.values())
    assert hard < 0.33 < 0.55 < soft
    assert abs(gibbs - 0.4) < 0.04
    mean_field, sampled, draw = map(np.array, by_input.values())
    assert abs(mean_field - sampled).max() < 0.03
    assert sampled.mean() > 0.48
    assert abs(draw.mean() - 0.4) < 0.03


def claim_rounding_makes_the_clusters_too_distinct(tissues, square):
    for calls, theta in tissues:
        fit = hidden.fit(hidden.Bernoulli(calls), square, 3, shared_beta=True, m_step="hard", rng=0)
        fitted = np.array([calls[fit.labels == label].mean(axis=0) for label in range(3)])
        assert fitted.var(axis=0).mean() > theta.var(axis=0).mean()


def claim_with_many_genes_the_bias_fades(square):
    rng = np.random.default_rng(1)
    z = potts.sample(square, 3, 0.4, rng=rng).labels
    calls = rng.random((square.n_sites, 50)) < rng.uniform(0.1, 0.9, (3, 50))[z]
    fit = hidden.fit(hidden.Bernoulli(calls), square, 3, shared_beta=True, rng=rng)
    assert abs(fit.beta[0] - 0.4) < 0.06


def claim_the_brains_regions_are_mirrored(regions, from_random, mirrored, control):
    assert 1200 < regions.score - from_random.score < 2000
    assert control < 0.3 < 0.65 < mirrored


def claim_counts_say_more_than_calls(truth, own_fits):
    counts, calls = (
        np.mean(fit.posterior[:, figures.matching_order(truth, fit.posterior)].argmax(1) != truth)
        for fit in own_fits.values()
    )
    assert counts < calls < 0.08


def claim_the_stripe_wants_a_smaller_beta(run, y, truth, mixture_t, adjacency, groups):
    fits = [run(y, mixture_t, adjacency, groups, b).argmax(axis=1) for b in (0.5, 1, 1.5, 2, 3)]
    assert np.argmin([np.mean(labels != truth) for labels in fits]) == 2
    stripe = [np.mean(labels.reshape(figures.SHAPE)[:, 9] == 2) for labels in fits]
    assert (round(stripe[0], 1), stripe[3]) == (0.9, 0)
