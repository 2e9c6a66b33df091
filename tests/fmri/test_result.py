import nibabel
import numpy as np
import pytest

from hmrf_core import InputError


def test_everything_is_keyed_by_condition_and_parcel(analysed, halves):
    assert list(analysed.hrf) == list(analysed.beta["b"]) == list(analysed.summary.index) == [7, 30]
    assert analysed.hrf[7].max() == 1
    assert analysed.hrf[7][0] == analysed.hrf[7][-1] == 0
    assert np.array_equal(analysed.labels["a"], analysed.probability["a"] > 0.5)
    assert np.array_equal(analysed.labels["a"], halves.labels["a"])
    assert analysed.summary["rhat"].between(1, 1.1).all()
    mixture = analysed.mixture
    np.testing.assert_allclose(mixture["mean"], mixture["label"], atol=0.12)


def test_a_contrast_summarises_paired_draws(analysed):
    contrast = analysed.contrast({"a": 2, "b": -0.5})
    paired = 2 * analysed.draws("a") - 0.5 * analysed.draws("b")
    np.testing.assert_allclose(contrast.effect, 2 * analysed.levels["a"] - analysed.levels["b"] / 2)
    np.testing.assert_allclose(contrast.effect.ravel(), paired.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(contrast.z.ravel(), paired.mean(0) / paired.std(0), atol=0.01)
    np.testing.assert_allclose(contrast.probability.ravel(), np.mean(paired > 0, axis=0))


def test_credible_intervals_hold_the_true_levels(analysed, halves):
    low, high = np.quantile(analysed.draws("a"), [0.05, 0.95], axis=0)
    truth = halves.levels["a"].ravel()
    assert 0.75 < np.mean(((low < truth) & (truth < high))[truth > 0]) < 0.98


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"c": 1}, r"no condition 'c'. Choose from \['a', 'b'\]"),
        ({"a": 0}, "not 0"),
        ({"a": np.nan}, "NaN"),
        ("a - b", "is a dict"),
    ],
)
def test_a_bad_contrast_is_named(analysed, weights, message):
    with pytest.raises(InputError, match=message):
        analysed.contrast(weights)


def test_maps_survive_a_nifti_file(analysed, halves, tmp_path):
    for volume in (analysed.levels["a"], -analysed.labels["a"], analysed.parcels > 7):
        analysed.to_nifti(volume).to_filename(tmp_path / "map.nii.gz")
        image = nibabel.load(tmp_path / "map.nii.gz")
        np.testing.assert_allclose(image.get_fdata(), volume, rtol=1e-6)
        assert np.array_equal(image.affine, halves.run.affine)
    with pytest.raises(InputError, match="shape"):
        analysed.to_nifti(np.zeros(144))
