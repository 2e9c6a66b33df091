"""A made-up brain cut into parcels, for lesson 05 and the benchmarks."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from hmrf_core import Graph
from hmrf_core._types import Array


def parcellation(seed: int = 0) -> Array:
    """A volume with 300 connected parcels of 80 to 350 voxels, numbered from 1; 0 is outside.

    Each voxel of an ellipsoid goes to its nearest centre, after a smooth warp that roughens the
    borders. Stray fragments, and parcels of other sizes, are left out.
    """
    rng, shape = np.random.default_rng(seed), (52, 64, 46)
    place = np.moveaxis(np.indices(shape), 0, -1).astype(float)
    half = (np.array(shape) - 1) / 2
    inside = (((place - half) / half) ** 2).sum(axis=-1) < 1
    warp = ndimage.gaussian_filter(rng.standard_normal((*shape, 3)), (1, 1, 1, 0))
    points = (place + 0.8 * warp / warp.std())[inside]
    nearest = np.zeros(shape, dtype=int)
    nearest[inside] = 1 + KDTree(rng.choice(points, 380, replace=False)).query(points)[1]

    volume, count = np.zeros(shape, dtype=int), 0
    for number, box in enumerate(ndimage.find_objects(nearest), 1):
        pieces = ndimage.label(nearest[box] == number)[0]
        largest = pieces == 1 + np.bincount(pieces.ravel())[1:].argmax()
        if 80 <= largest.sum() <= 350 and count < 300:
            count += 1
            volume[box][largest] = count
    return volume


def parcel_graphs(volume: Array) -> list[Graph]:
    """Each parcel's six-neighbour graph."""
    boxes = ndimage.find_objects(volume)
    return [Graph.from_mask(volume[box] == number) for number, box in enumerate(boxes, 1)]
