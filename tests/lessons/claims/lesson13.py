"""What lesson 13 says of its results."""

import numpy as np
import pytest


def claim_the_real_field_is_far_more_clumped_than_its_shuffles(plants, statistics, observed):
    rng = np.random.default_rng(1)
    shuffled = [statistics(rng.permuted(plants))[0] for _ in range(300)]
    assert observed.tolist() == [3732, 387]
    assert np.mean(shuffled) == pytest.approx(3560, abs=5)
    assert 15 < np.std(shuffled) < 23


def claim_medium_steps_are_worth_the_most(walks, diagnose):
    tiny, medium, huge = (diagnose(chains[:, 500:]) for chains in walks.values())
    assert medium[0] > 1000
    assert medium[1] < 1.01
    assert max(tiny[0], huge[0]) < 100
    assert min(tiny[1], huge[1]) > 1.01


def claim_the_trapped_chains_fool_both_diagnostics(trapped, true_share, diagnose, shares):
    ess, r_hat = diagnose(trapped)
    assert ess > 1000
    assert r_hat < 1.01
    assert trapped.mean() < 0.05
    assert true_share > 0.95
    rng = np.random.default_rng(1)
    assert max(max(shares(np.zeros((12, 12)), rng)) for _ in range(20)) < 0.5


def claim_the_chains_meet_ever_later(sweep):
    def meeting(beta, seed):
        rng, top, bottom = np.random.default_rng(seed), np.ones((32, 32)), np.zeros((32, 32))
        for t in range(1, 1000):
            u = rng.random(top.shape)
            top, bottom = sweep(top, u, beta, 0), sweep(bottom, u, beta, 0)
            if np.array_equal(top, bottom):
                return t
        return np.inf

    low, high = (np.median([meeting(beta, seed) for seed in range(9)]) for beta in (0.4, 0.8))
    assert 7 <= low <= 14
    assert 12 < high / low < 30
    assert meeting(1.2, 0) == np.inf


def claim_only_the_past_gives_the_exact_law(tallies):
    past, meeting = (np.bincount(draws) / len(draws) for draws in tallies.values())
    assert np.abs(past - 0.25).max() < 0.04
    assert meeting[1:3].sum() == 0


def claim_the_exact_likelihood_has_its_known_peak(exact, log_likelihood, observed):
    assert exact.peak == pytest.approx((0.402, -0.751), abs=0.002)
    assert exact.height.max() == pytest.approx(-1041.567, abs=0.01)
    log_z = observed @ [0.4, -0.75] - log_likelihood(0.4, -0.75)
    assert log_z == pytest.approx(2244.12665, abs=1e-4)
    off_the_knots = log_likelihood(exact.beta[100, 60], exact.h[100, 60])
    assert exact.height[100, 60] == pytest.approx(off_the_knots, abs=0.02)


def claim_the_exchange_algorithm_finds_the_exact_posterior(betas, kept, exact, diagnose):
    grid, weights = exact.beta[:, 0], exact.density
    mean = np.average(grid, weights=weights)
    spread = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    assert spread == pytest.approx(0.044, abs=0.001)
    assert betas.mean() == pytest.approx(mean, abs=0.01)
    assert betas.std() == pytest.approx(spread, rel=0.15)
    assert kept[..., 1].std() == pytest.approx(0.098, rel=0.15)
    assert np.mean((betas > 0.31) & (betas < 0.49)) > 0.92
    assert diagnose(betas)[0] > 200
    assert diagnose(betas)[1] < 1.025


def claim_the_real_correlation_reaches_further_than_the_model_s(seen, faked):
    assert np.abs(faked.mean(axis=0)[2:]).max() < 0.01
    assert seen[:10].min() > 0
    assert seen[2:].mean() > faked[:, 2:].mean(axis=1).max()


def claim_one_sweep_is_nearly_enough(
    exchange, observed, statistics, sweep, plants, log_prior, propose
):
    def hasty(theta, rng):
        return statistics(sweep(plants, rng.random(plants.shape), *theta))

    rng, run = np.random.default_rng(0), [np.array([0.4, -0.75])]
    for _ in range(8000):
        run.append(exchange(run[-1], observed, hasty, log_prior, propose, rng))
    assert np.mean(run, axis=0) == pytest.approx([0.40, -0.755], abs=0.02)
    assert 1 < np.std(run, axis=0)[1] / 0.098 < 1.25
