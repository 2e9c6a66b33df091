"""What lesson 12 concludes."""

import numpy as np


def claim_each_sense_wins_in_its_own_cortex(data, heard):
    temporal, occipital = np.isin(data.parcels, (1, 2)), np.isin(data.parcels, (3, 4))
    assert heard.z[temporal].mean() > 1 > -1 > heard.z[occipital].mean()


def claim_the_parietal_response_is_late(result):
    np.testing.assert_allclose(result.summary["peak"], [5, 5, 5, 5, 5, 7], atol=0.8)


def claim_the_glm_broadly_agrees(theirs, heard, inside):
    assert np.corrcoef(theirs, heard.effect[inside])[0, 1] > 0.8


def claim_the_control_is_exact_on_ideal_noise_and_erratic_on_scans(shares):
    ideal, scans = shares.values()
    assert abs(ideal.mean() - 0.001) < 0.0002
    assert ideal.max() < 0.003 < 0.01 < scans.max()
    assert scans.mean() > ideal.mean()


def claim_the_noise_is_smooth_as_the_library_finds(r, result):
    assert result.summary["smoothness"].min() < r < result.summary["smoothness"].max()


def claim_the_toys_field_has_its_correlations(precision):
    np.testing.assert_allclose(np.linalg.inv(precision), 0.5 + 0.5 * np.eye(3))


def claim_the_papers_model_is_sure_of_false_patches(tested, worst):
    fit = tested["independent", 2]
    assert fit.labels[worst].sum() >= 200
    assert np.sum(fit.probability[worst] > 0.95) > 20


def claim_each_defence_helps_and_both_cost_real_voxels(false, kept):
    paper, floor, field, both = (shares.mean() for shares in false.values())
    assert both < min(floor, field) <= max(floor, field) < paper / 2
    assert both < 0.002
    assert 0.35 < kept["spatial", 3.6] / kept["independent", 2] < 0.55


def claim_the_prior_raises_the_motor_scores(table):
    for rows in (table.loc[2], table.loc[3]):
        plain, spatial = rows.loc["IMM"], rows.loc[["SSMM", "USMM"]]
        assert 1 < plain["score"] < spatial["score"].min()
        np.testing.assert_allclose(spatial["effect"], plain["effect"], rtol=0.12)
        assert 0.75 * plain["deviation"] > spatial["deviation"].max()
        assert spatial["labelled, right"].max() < 0.1 < 0.8 < spatial["labelled, left"].min()
        assert rows.loc["USMM", ["β left", "β right"]].min() > 1


def claim_beta_is_lower_where_part_of_a_region_responds(result):
    assert result.beta["clicGaudio"][5] < result.beta["clicDaudio"][5] - 0.3
