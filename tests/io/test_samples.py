"""Ordinary files and honest mistakes, each with its right values or the words of its refusal."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from hmrf_core import InputError, io

SAMPLES = Path(__file__).parent / "samples"
CASES = json.loads((SAMPLES / "cases.json").read_text(encoding="utf-8"))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def each(outcome):
    cases = [case for case in CASES if outcome in case]
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def read(case):
    paths = [SAMPLES / path for path in case["paths"]]
    return getattr(io, case["reader"])(*paths, **case.get("options", {}))


def assert_same(result, truth):
    for key, expected in truth.items():
        found = getattr(result, key)
        if isinstance(expected, dict):
            assert_same(found, expected)
        elif key == "strings":
            known = set(result.letters)
            masked = [[[c if c in known else "?" for c in s] for s in x] for x in (found, expected)]
            assert masked[0] == masked[1]
        elif np.asarray(expected).dtype.kind == "U":
            assert list(found) == list(expected)
        else:
            found = found.toarray() if sparse.issparse(found) else found
            assert np.shape(found) == np.shape(expected)
            np.testing.assert_allclose(found, expected, rtol=1e-6)


@each("same_as")
def test_ordinary_file_gives_the_right_values(case):
    result = read(case)
    assert_same(result, json.loads((SAMPLES / case["same_as"]).read_text(encoding="utf-8")))
    if case.get("sparse"):
        assert sparse.issparse(result.values)


@each("InputError")
def test_mistake_is_refused_with_its_file_and_cause(case):
    with pytest.raises(InputError) as refused:
        read(case)
    message = cause = str(refused.value)
    for path in case["paths"]:
        cause = cause.replace(str(SAMPLES / path), "")
    assert cause != message
    assert any(re.search(rf"\b{word}\b", cause, re.IGNORECASE) for word in case["InputError"])
