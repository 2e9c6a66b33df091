"""What lesson 03 concludes."""

import itertools

import numpy as np

from hmrf_core import partition

CRITICAL = np.log(1 + np.sqrt(2))


def humps(betas, curves):
    bends = [np.diff(curve, 2) for curve in curves]
    return [betas[1 + bend.argmax()] for bend in bends], [bend.max() for bend in bends]


def claim_the_ring_is_its_largest_eigenvalue(formula, summed, largest):
    assert abs(formula - summed) < 1e-12
    assert abs(formula - np.log(largest)) < 1e-6


def claim_the_hump_grows_and_moves_to_the_critical_point(coarse, tubes, betas, tori):
    for places, heights in (humps(coarse, tubes.values()), humps(betas, tori.values())):
        assert places[0] < places[1] < places[2] < CRITICAL
        assert heights[0] < heights[1] < heights[2]


def claim_tubes_close_in_on_onsager(tube, onsager, peak):
    gaps = [tube(height, 0.6) - onsager(0.6) for height in (3, 4, 6, 8)]
    assert gaps == sorted(gaps, reverse=True)
    assert 0 < gaps[-1] < 1e-3
    assert np.isclose(onsager(0.6), partition.onsager(1)(0.6))
    assert abs(peak(onsager) - CRITICAL) < 0.01


def claim_only_onsagers_relative_error_vanishes(wide):
    for side in (3, 10, 120):
        exact = partition.kaufman(side, side)(wide)
        assert abs(partition.onsager(side**2)(wide) - exact).max() < 0.72
    assert 0.035 < (partition.scaled_3x3(120**2)(wide) / exact - 1).max() < 0.045


def claim_the_scaling_spoils_the_slope_and_the_fit(truth, scaled, limit, tried, means, fit, betas):
    assert np.allclose(means, truth.mean(tried), rtol=0.005)
    assert 0.115 < (scaled.mean(betas) / truth.mean(betas) - 1).max() < 0.13
    assert round(fit(scaled, truth.mean(0.7)), 2) == 0.56
    assert all(round(fit(limit, truth.mean(beta)), 2) == beta for beta in (0.5, 0.7, 0.9, 1.2))


def claim_influence_fades_by_the_ratio_of_the_eigenvalues(ends_agree, largest, other):
    excess = np.array([ends_agree(200, r, 3, 1.5) - 1 / 3 for r in range(1, 21)])
    assert np.allclose(excess[1:] / excess[:-1], other / largest)


def claim_three_colours_peak_near_one():
    betas, curves = np.arange(0.86, 1.02, 0.01), []
    for height in (3, 4, 5):
        z = np.array(list(itertools.product(range(3), repeat=height)))
        inside = (z == np.roll(z, 1, axis=1)).sum(axis=1)
        u = (z[:, None] == z).sum(axis=2) + (inside + inside[:, None]) / 2
        curves.append(np.log([np.linalg.eigvalsh(np.exp(beta * u))[-1] for beta in betas]))
    assert np.allclose(humps(betas, curves)[0], [0.9, 0.95, 0.97])
