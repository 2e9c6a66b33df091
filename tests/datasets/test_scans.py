import numpy as np
from nibabel.affines import apply_affine

from hmrf_core import datasets


def test_localizer_has_its_true_timing(real_data):
    run = real_data(datasets.localizer).run
    assert (run.bold.shape, run.tr) == ((79, 95, 46, 128), 2.4)
    assert sorted(run.events["trial_type"].value_counts()) == [5] * 4 + [10] * 6
    assert run.events["onset"].max() == 296.7


def test_its_regions_hold_the_signal_and_lie_on_the_sides_they_are_named_for(real_data):
    data = real_data(datasets.localizer)
    assert np.array_equal(data.parcels > 0, data.run.bold[..., 0] != 0)
    assert list(data.regions) == np.unique(data.parcels)[1:].tolist()
    for p, name in data.regions.items():
        x = apply_affine(data.run.affine, np.argwhere(data.parcels == p))[:, 0].mean()
        assert name.startswith("right" if x > 0 else "left")
    assert data.anatomy.shape == (157, 189, 136)
