"""The assignment on log Z: is one region of the brain smoother than another?"""

from typing import NamedTuple

import numpy as np

from hmrf_core import Graph, potts
from hmrf_core._types import Array
from support.assignments import seed
from support.parcels import parcel_graphs, parcellation

Q = 3


class Region(NamedTuple):
    """A parcel's graph, and five independent maps of labels on it, a row each."""

    graph: Graph
    maps: Array


def data(student: str) -> tuple[Region, Region]:
    """Two parcels. For about half of the students they share one beta."""
    rng = np.random.default_rng(seed(student, "log_z"))
    graphs = parcel_graphs(parcellation())
    beta = rng.uniform(0.35, 0.6)
    regions = []
    for k, shift in zip(
        rng.choice(300, 2, replace=False), np.array([0, rng.choice([0, 0.17])]), strict=True
    ):
        maps = [potts.sample(graphs[k], Q, beta + float(shift), rng=rng).labels for _ in range(5)]
        regions.append(Region(graphs[k], np.array(maps)))
    return regions[0], regions[1]
