"""What lesson 08 says of its results."""

import numpy as np

from hmrf_core import motifs


def claim_the_root_is_the_maximum(roots):
    assert np.allclose(*np.transpose(roots), atol=1e-5)


def claim_the_field_thins_the_smears(planted, ml_matrix, ml_t, map_matrix, map_t):
    ml, field = (motifs.l1_distance(m, planted.frequencies[0]) for m in (ml_matrix, map_matrix))
    assert 85 < np.sum(ml_t > 0.5) < 120
    assert np.sum(map_t > 0.5) < 0.8 * np.sum(ml_t > 0.5)
    assert 0.7 < field / ml < 0.87


def claim_the_builds_are_the_librarys_algorithm(planted, true_matrix, map_matrix):
    library = motifs.fit_mixture(planted.sequences, 16, start=true_matrix)[0]
    assert abs(library.matrix - map_matrix).max() < 0.01


def claim_neither_a_large_beta_nor_a_shifted_start_is_mended(planted, true_matrix):
    strong = motifs.fit_mixture(planted.sequences, 16, beta=10_000, start=true_matrix)[0]
    assert 25 < len(strong.sites) < 36
    for start in (np.vstack([true_matrix[3:], np.full((3, 4), 0.25)]), None):
        fit = motifs.fit_mixture(planted.sequences, 16, start=start, rng=0)[0]
        assert motifs.compare(fit, true_matrix).offset != 0


def claim_the_sampler_is_sharper_than_the_mixtures(gibbs_matrix, map_matrix, true_matrix):
    assert motifs.compare(gibbs_matrix, true_matrix).correlation > 0.9
    assert gibbs_matrix.max(axis=1).mean() > map_matrix.max(axis=1).mean()


def claim_the_field_helps_from_a_good_start_and_loses_to_gibbs(differences, results):
    l1 = differences.loc["l1"]
    helped, own, gibbs = (l1.loc[rival] for rival in l1.index.unique("MAP less"))
    assert (helped.gap < -helped.margin).all()
    assert (abs(own.gap) < 1.5).all()
    assert (gibbs.gap > gibbs.margin).all()
    pairs = results[results.start == "true"].pivot_table("l1", ["problem", "rate", "set"], "method")
    assert (pairs.MAP < pairs.ML).all()
    assert pairs.MAP.median() > 3 * results[results.method == "Gibbs"].l1.median()


def claim_noise_yields_dozens_of_sites(ghost):
    assert len(ghost.sites) > 24


def claim_on_crp_the_field_loses_two_sites(found, fits):
    assert found["MAP from k-medoids"] < 15 <= found["Gibbs"] < found["MAP from Gibbs"]
    assert found["ML from Gibbs"] - found["MAP from Gibbs"] == 2
    assert len(fits["ML from Gibbs"].sites) == len(fits["MAP from Gibbs"].sites)


def claim_a_pattern_without_repeats_does_not_smear():
    for seed in range(5):
        data = motifs.simulate("GATCCTAGTACGTTCA", mutation=0.2, lengths=(100, 100), rng=seed)
        ml, field = (
            motifs.fit_mixture(data.sequences, 16, method=method, start=data.matrices[0])[0]
            for method in ("ml", "map")
        )
        assert 19 <= len(ml.sites) <= 25
        assert len(field.sites) > len(ml.sites)
        assert round(motifs.l1_distance(ml, data.frequencies[0]), 1) <= 2.5
