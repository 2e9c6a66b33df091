"""What lesson 05 says of its results."""

import warnings

import numpy as np

from hmrf_core import partition


def claim_counts_decide_log_z_unless_there_are_triangles(toys, middles):
    assert {(toy.n_sites, toy.n_edges) for toy in toys} == {(12, 15)}
    assert abs(middles[1] / middles[0] - 1) < 0.001
    assert middles[2] > 1.01 * max(middles[:2])


def claim_the_first_parcel_is_borrowed_to_about_a_percent(borrowed, sampled):
    error = abs(borrowed / sampled - 1)
    assert error.max() < 0.015
    assert error[-1] < 0.001


def claim_the_rule_prefers_the_worse_torus(tori, borrow, betas, fit_beta):
    truth, true = tori["30×30"], np.linspace(0.1, 1.4, 27)
    thin, small = (borrow(900, 1800, [tori[name]], betas) for name in ("3×301", "10×10"))
    heights = [100 * abs(guess / truth(betas) - 1) for guess in (thin, small)]
    misses = [abs(fit_beta(truth.mean(true), guess) - true).max() for guess in (thin, small)]
    assert (round(heights[0][0], 4), round(heights[0].max(), 1)) == (0.0004, 1.7)
    assert (heights[1].argmax(), round(heights[1][0], 1)) == (0, 0.9)
    assert round(misses[0], 1) == 0.2
    assert misses[1] < 0.03


def claim_cycle_rank_is_exact_at_zero_and_closer(rods, long_rod, coarse):
    stretched, by_loops = (abs(guess / long_rod(coarse) - 1) for guess in rods.values())
    assert by_loops[0] < 1e-9
    assert by_loops.max() < stretched.max() / 2


def claim_on_parcels_the_ranking_by_height_is_lost_in_beta(on_parcels, standard_errors):
    height, miss = np.mean([on_parcels[m] for m in ("min-max", "bilinear", "cycle rank")], 1).T
    assert max(height[1:]) < 0.65 * height[0]
    assert np.allclose(miss, 0.02, atol=0.008)
    assert miss.max() < np.mean(standard_errors) / 2


def claim_on_varied_graphs_the_regressions_fail(on_table):
    height, miss = ({m: pairs[:, j].mean() for m, pairs in on_table.items()} for j in (0, 1))
    assert height["cycle rank"] < height["min-max"] < 1.29
    assert min(miss["linear"], miss["bilinear"]) > 0.1
    assert abs(miss["min-max"] - miss["cycle rank"]) < 0.01


def claim_the_homogeneity_test_mostly_changes_nothing(on_table):
    change = on_table["with the test"][:, 0] - on_table["min-max"][:, 0]
    assert np.mean(change == 0) > 0.7
    assert change.max() > 1


def claim_ten_parcels_lend_well_to_cycle_rank_alone(parcels, worst_errors, betas):
    curves = [partition.path_sampling(g, 2, tolerance=0.003, rng=0) for g in parcels[-10:]]
    found = {"min-max": [], "cycle-rank": []}
    for parcel in parcels[:20]:
        truth = partition.path_sampling(parcel, 2, tolerance=0.003, rng=1)
        for method, errors in found.items():
            with warnings.catch_warnings(action="ignore"):
                guess = partition.extrapolate(parcel, curves, method=method)
            errors.append(worst_errors(guess(betas), truth)[0])
    assert 1.5 < np.mean(found["min-max"]) < 3
    assert np.mean(found["cycle-rank"]) < 0.6
