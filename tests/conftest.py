import json
import os
from pathlib import Path

import pytest

from hmrf_core import DataUnavailableError, Graph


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


@pytest.fixture(scope="session")
def oracle_graphs(oracle):
    """Each small graph of the oracle, built as a user would, with its record."""

    def build(record):
        if "shape" in record:
            return Graph.lattice(record["shape"], periodic=record["periodic"])
        if "mask" in record:
            return Graph.from_mask(record["mask"])
        return Graph.from_edges(record["n_sites"], record["edges"])

    return [(build(record), record) for record in oracle["graphs"]]
