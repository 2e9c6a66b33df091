import numpy as np
import pytest

from hmrf_core import fmri


@pytest.fixture(scope="session")
def halves():
    """A clear 6x6x4 brain: one half answers "a", and the other "b"."""
    first = np.indices((6, 6, 4))[0] < 3
    return fmri.simulate({"a": first, "b": ~first}, snr=6, rng=0)


@pytest.fixture(scope="session")
def slabs(halves):
    """Two parcels across both halves, with numbers that are not 1 and 2."""
    return np.where(np.indices(halves.parcels.shape)[2] < 2, 7, 30)


@pytest.fixture(scope="session")
def analysed(halves, slabs):
    return fmri.analyse(halves.run, slabs, rng=0)
