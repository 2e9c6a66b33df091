from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from nibabel import Nifti1Image

from hmrf_core import InputError, fmri
from hmrf_core.plots import plot_brain, plot_hrf


def analysed(affine):
    """Parcel 1, at low first indices, responds; parcel 2 is silent."""
    active = np.indices((8, 6, 3))[0] < 4
    run = fmri.simulate({"a": active}, snr=8, rng=0).run
    return fmri.analyse(fmri.Run(run.bold, run.tr, run.events, affine=affine), 2 - active, rng=0)


@pytest.fixture(scope="module")
def result():
    return analysed(np.diag([3.0, 3.0, 3.0, 1.0]))


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(("step", "side"), [(3, 0), (-3, 1)])
def test_the_subjects_left_is_drawn_on_the_left_however_the_scan_is_stored(ax, step, side):
    plot_brain(analysed(np.diag([step, 3, 3, 1])), threshold=0.5, heights=[3], ax=ax)
    halves = np.split(np.ptp(ax.images[0].get_array(), axis=2) > 0, 2, axis=1)
    assert halves[side].all()
    assert not halves[1 - side].any()
    assert ax.child_axes[0].get_ylabel() == "P(activated)"


def test_an_anatomy_on_another_grid_is_placed_by_its_affine(result, ax):
    affine = np.diag([1.0, -1.0, 1.0, 1.0])
    affine[:3, 3] = -10, 30, -10
    bright_in_front = np.zeros((40, 40, 40))
    bright_in_front[:, :23] = 200  # y from 30 down to 8 mm; the scan's middle is at 7.5
    anatomy = Nifti1Image(bright_in_front, affine)
    plot_brain(result, anatomy=anatomy, threshold=2, label=None, ax=ax)
    rows = ax.images[0].get_array().mean(axis=(1, 2))
    assert np.interp(rows.max() / 2, rows, np.linspace(0, 1, len(rows))) == pytest.approx(
        0.5, abs=0.02
    )
    assert [tick.get_text() for tick in ax.get_xticklabels()] == [f"z = {z} mm" for z in (0, 3, 6)]
    assert not ax.child_axes


def test_the_analysed_voxels_are_outlined(result, ax):
    part = replace(result, parcels=result.parcels * (result.parcels == 1))
    outline = plot_brain(part, heights=[3], ax=ax).collections[0].get_paths()[0]
    np.testing.assert_allclose(outline.vertices[:, 0], 0.5, atol=0.01)


def test_only_parcels_that_respond_are_drawn_unless_asked_for(result, ax):
    assert [line.get_label() for line in plot_hrf(result, ax=ax).lines] == ["canonical", "parcel 1"]
    line = plot_hrf(result, {2: "quiet"}, ax=ax).lines[-1]
    assert line.get_label() == "quiet"
    assert np.array_equal(line.get_ydata(), result.hrf[2])


def test_bad_input_is_named(result, ax):
    for options, message in [
        ({"values": np.zeros(144)}, "shape"),
        ({"values": np.full((8, 6, 3), np.nan)}, "NaN"),
        ({"anatomy": "t1.nii"}, "nibabel.load"),
        ({"limits": (1, 0)}, "low, high"),
        ({"heights": []}, "at least one"),
    ]:
        with pytest.raises(InputError, match=message):
            plot_brain(result, ax=ax, **options)
    with pytest.raises(InputError, match="no parcel 3"):
        plot_hrf(result, [3], ax=ax)
