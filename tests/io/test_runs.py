import json

import nibabel
import numpy as np
import pytest

from hmrf_core import InputError, io

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BOLD = np.arange(2 * 3 * 2 * 20, dtype=np.int16).reshape(2, 3, 2, 20)
AFFINE = np.diag([-2.0, 3, 4, 1])
EVENTS = "onset\ttrial_type\n-1\ta\n5\tb\n"


@pytest.fixture
def scan(save):
    def write(tr=2.0, unit="sec", name="bold.nii.gz", kind=nibabel.Nifti1Image, order="<"):
        image = kind(BOLD, AFFINE, kind.header_class(endianness=order))
        image.set_data_dtype("i2")
        image.header.set_xyzt_units("mm", unit)
        image.header["pixdim"][4] = tr
        return save(image.to_bytes(), name), save(EVENTS)

    return write


@pytest.mark.parametrize(
    "how",
    [
        {"tr": 2.4},
        {"tr": 2.4, "unit": "unknown", "kind": nibabel.Nifti2Image},
        {"tr": 2400, "unit": "msec", "order": ">"},
        {"tr": 2.4e6, "unit": "usec", "name": "bold.nii"},
    ],
)
def test_the_header_gives_the_tr(scan, how):
    run = io.read_run(*scan(**how))
    assert run.tr == 2.4
    assert run.bold.dtype == np.int16
    assert np.array_equal(run.bold, BOLD)
    assert np.array_equal(run.affine, AFFINE)


def test_the_nearest_sidecar_wins_up_to_the_data_set(scan, save):
    paths = scan(0, name="study/sub-1/func/sub-1_task-x_run-2_bold.nii.gz")
    save("{}", "study/dataset_description.json")
    for name in ["task-x_bold", "study/task-y_bold", "study/sub-1/func/sub-1_task-x_run-1_bold"]:
        save('{"RepetitionTime": 9}', f"{name}.json")
    save('{"TaskName": "x"}', "study/sub-1/func/sub-1_task-x_run-2_bold.json")
    with pytest.raises(InputError, match="Neither its header nor"):
        io.read_run(*paths)
    nearer = ["task-x", "sub-1/sub-1_task-x", "sub-1/func/sub-1_task-x_run-2"]
    for tr, name in enumerate(nearer, 2):
        save(json.dumps({"RepetitionTime": tr}).encode("utf-16"), f"study/{name}_bold.json")
        assert io.read_run(*paths).tr == tr
    assert io.read_run(*paths, tr=0.7).tr == 0.7


@pytest.mark.parametrize(
    ("header", "sidecar", "cause"),
    [
        (2000, None, "2000 s"),
        (2.03, '{"RepetitionTime": 2}', r"2\.03 s, but .* has 2 s"),
        (0, '{"RepetitionTime": 2000}', r"bold\.json is 2000 s"),
        (2, '{"RepetitionTime": "two"}', "not a number"),
        (2, '{"RepetitionTime": 2,', "not JSON"),
    ],
)
def test_a_doubtful_tr_is_refused_unless_one_is_given(scan, save, header, sidecar, cause):
    if sidecar:
        save(sidecar, "bold.json")
    with pytest.raises(InputError, match=cause):
        io.read_run(*scan(header))
    assert io.read_run(*scan(header), tr=3).tr == 3


def test_a_header_of_one_second_warns(scan):
    with pytest.warns(UserWarning, match="default"):
        assert io.read_run(*scan(1)).tr == 1


def test_a_tenth_of_the_onsets_may_be_late(scan, save):
    bold, rows = scan()[0], "onset,trial_type\n" + "3,a\n" * 9 + "41,a\n"
    with pytest.warns(UserWarning, match=r"left out: '41\.0'"):
        assert len(io.read_run(bold, save(rows)).events) == 9
    with pytest.warns(UserWarning, match="no event of 'b'"):
        io.read_run(bold, save(rows.replace("41,a", "41,b")))
    with pytest.raises(InputError, match="2 of the 11 onsets"):
        io.read_run(bold, save(rows + "50,a\n"))


def test_a_short_image_and_another_format_are_refused(scan, save):
    bold, events = scan(name="bold.nii")
    with pytest.raises(InputError, match="damaged"):
        io.read_run(save(bold.read_bytes()[:-2], "short.nii"), events)
    with pytest.raises(InputError, match="not a NIfTI"):
        io.read_run(events, bold)


@pytest.mark.parametrize(
    ("volume", "affine", "cause"),
    [
        (np.ones((2, 3, 3)), AFFINE, "Its shape"),
        (np.ones((2, 3, 2)), abs(AFFINE), "Its affine"),
        (np.full((2, 3, 2), 0.7), AFFINE, "whole numbers"),
        (np.zeros((2, 3, 2)), AFFINE, "from 0 to 0"),
    ],
)
def test_parcels_must_be_whole_and_on_the_grid(scan, save, volume, affine, cause):
    path = save(nibabel.Nifti1Image(volume, affine).to_bytes(), "parcels.nii")
    with pytest.raises(InputError, match=cause):
        io.read_parcels(path, io.read_run(*scan()))


def test_missing_fields_of_events(save):
    path = save("onset,duration,trial_type\n1,NaN,NA\nNA,1,a\n2,,nan\n3,1,n/a\n4,1,\n")
    with pytest.warns(UserWarning, match="3 of 5"):
        assert io.read_events(path).to_numpy().tolist() == [[1, 0, "NA"], [2, 0, "nan"]]


def test_one_column_of_onsets(save):
    with pytest.warns(UserWarning, match="no column trial_type"):
        events = io.read_events(save("onset\n4\n2.5\n"))
    assert events.to_numpy().tolist() == [[2.5, 0, "event"], [4, 0, "event"]]


def test_conditions_that_differ_by_a_slip_warn(save):
    with pytest.warns(UserWarning, match="'Faces', 'faces'"):
        io.read_events(save("onset,Trial Type\n1,Faces\n2,faces\n3,tones\n"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,-2,a", "negative: '-2' on line 2"),
        ("1,2 s,a", "'2 s' on line 2 for 'duration'"),
        ("inf,2,a", "'inf' on line 2 for 'onset'"),
        ("n/a,2,a", "no usable row"),
    ],
)
def test_events_are_refused(save, row, cause):
    with pytest.raises(InputError, match=cause):
        io.read_events(save(f"onset,duration,trial_type\n{row}\n"))
