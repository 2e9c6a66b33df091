import nibabel
import numpy as np
import pandas as pd
import pytest

from hmrf_core import InputError
from hmrf_core.cli._contrasts import weights_of
from tests.cli.running import contents, hmrf
from tests.io import own_files


def test_fmri_writes_maps_with_the_affine_of_the_scans(tmp_path):
    ((bold, events, parcels), truth), out = own_files.scans(tmp_path), tmp_path / "out"
    options = ["--parcels", parcels, "--tr", 2.4, "--jobs", 2, "--out", out]
    contrast = "-".join(own_files.CONDITIONS.values())
    assert hmrf("fmri", bold, events, "--contrast", contrast, *options) == 0
    images = {path.name.partition(".")[0]: nibabel.load(path) for path in out.glob("*.nii.gz")}
    assert len(images) == 1 + 3 * 3
    for image in images.values():
        np.testing.assert_allclose(image.affine, nibabel.load(bold).affine)
    assert np.mean(images["label_go-left"].get_fdata() == truth.labels["a"]) > 0.95
    z = images["contrast_go-left-_i_no_x_z"].get_fdata()
    assert np.median(z[truth.labels["a"] == 1]) > 3 > -3 > np.median(z[truth.labels["b"] == 1])
    responses = pd.read_csv(out / "hrf.csv", index_col="time")
    assert responses.idxmax().to_dict() == pytest.approx({"parcel_1": 5, "parcel_2": 5}, abs=1.1)
    assert b"<i>" not in contents(out)["report.html"]


def test_a_contrast_of_names_that_hold_signs():
    names = ["go", "no-go", "CS+", "CS-", "a", "b", "a-b"]
    assert weights_of("go-no-go", names) == {"go": 1, "no-go": -1}
    assert weights_of("CS+ - CS-", names) == {"CS+": 1, "CS-": -1}
    assert weights_of("-go+a", names) == {"go": -1, "a": 1}
    for text, cause in [("a-b", "could mean"), ("go-go", "named once"), ("", "not a sum")]:
        with pytest.raises(InputError, match=cause):
            weights_of(text, names)
