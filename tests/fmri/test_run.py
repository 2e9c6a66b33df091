import pickle

import numpy as np
import pandas as pd
import pytest
from nibabel import Nifti1Image

from hmrf_core import InputError, fmri

BOLD = np.zeros((2, 2, 2, 30), dtype=np.int16)
EVENTS = pd.DataFrame({"onset": [9, -2.5], "duration": [0, 4], "trial_type": ["null", "b"]})


def test_it_keeps_a_tidy_copy_of_the_events_and_the_scans_themselves():
    given = EVENTS.assign(response_time=1.0).drop(columns="duration")
    run = pickle.loads(pickle.dumps(fmri.Run(BOLD, 2, given, confounds=range(30))))
    assert run.events.to_dict("list") == {
        "onset": [-2.5, 9.0],
        "duration": [0.0, 0.0],
        "trial_type": ["b", "null"],
    }
    assert list(given.columns) == ["onset", "trial_type", "response_time"]
    assert (run.conditions, run.n_scans, run.confounds.shape) == (["b", "null"], 30, (30, 1))
    assert fmri.Run(BOLD, 2, EVENTS).bold is BOLD


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bold": BOLD[..., 0]}, "four axes"),
        ({"bold": BOLD[..., :1]}, "more than one volume"),
        ({"bold": Nifti1Image(BOLD, np.eye(4))}, "get_fdata"),
        ({"tr": 2400}, "not milliseconds"),
        ({"tr": 0}, "above 0"),
        ({"events": "events.tsv"}, "read_events"),
        ({"events": EVENTS[:0]}, "no rows"),
        ({"events": EVENTS.drop(columns="trial_type")}, "column 'trial_type'"),
        ({"events": pd.concat([EVENTS, EVENTS["duration"]], axis=1)}, "column 'duration'"),
        ({"events": EVENTS.assign(onset=["1", "soon"])}, "Row 1 .* onset soon"),
        ({"events": EVENTS.assign(onset=pd.to_timedelta([1, 2], "s"))}, "total_seconds"),
        ({"events": EVENTS.assign(duration=[-1, 0])}, "Row 0 .* duration -1"),
        ({"events": EVENTS.assign(duration=[0, np.nan])}, "duration nan"),
        ({"events": EVENTS.assign(trial_type=["a", None])}, "name of a condition"),
        ({"affine": np.zeros((4, 4))}, "invertible 4x4"),
        ({"confounds": np.zeros((6, 30))}, "each of the 30 scans"),
        ({"confounds": pd.DataFrame({"fd": np.arange(30.0)}).diff()}, "'fd' .*fillna"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        fmri.Run(**{"bold": BOLD, "tr": 2.0, "events": EVENTS} | change)
