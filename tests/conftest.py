import json
import os
from pathlib import Path

import pytest

from hmrf_core import DataUnavailableError


@pytest.fixture(scope="session")
def oracle():
    """Exact values of the Potts model, computed apart from this library."""
    return json.loads((Path(__file__).parent / "samples" / "potts.json").read_text())


@pytest.fixture(scope="session")
def real_data():
    """Call a loader of `datasets`; skip without its data, or fail under HMRF_REQUIRE_DATA=1."""

    def load(loader):
        try:
            return loader()
        except DataUnavailableError as error:
            if os.environ.get("HMRF_REQUIRE_DATA") == "1":
                raise
            pytest.skip(str(error))

    return load
