"""Who neighbours whom."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError

__all__ = ["Graph"]

_MOST_SITES = 2**31 - 1  # sites are numbered in int32
_MOST_PAIRS = 10**9  # within a radius: past this the radius is surely in the wrong unit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Graph:
    """Sites numbered from 0, and the edges that join neighbours.

    Make one with `lattice`, `from_mask`, `from_points` or `from_edges`.

    Attributes
    ----------
    n_sites : int
    edges : ndarray of shape (n_edges, 2)
        Each pair once, the smaller site first, sorted. Read-only.
    shape : tuple of int or None
        The sides, if the graph is a whole lattice.
    periodic : bool
        Whether that lattice wraps round.
    """

    n_sites: int
    edges: Array
    shape: tuple[int, ...] | None = None
    periodic: bool = False
    _voxels: Array | None = None  # the box of a lattice or mask, True at the sites

    @classmethod
    def from_edges(cls, n_sites: int, edges: ArrayLike) -> Graph:
        """The graph with these pairs. A pair given twice, in either order, is kept once.

        Examples
        --------
        >>> Graph.from_edges(3, [(1, 0), (0, 1), (1, 2)]).edges.tolist()
        [[0, 1], [1, 2]]
        """
        n_sites = _checks.whole("n_sites", n_sites)
        if n_sites > _MOST_SITES:
            raise InputError(f"A graph has at most {_MOST_SITES:,} sites, not {n_sites:,}.")
        pairs = _checks.indices("edges", edges, n_sites)
        if pairs.size == 0:
            pairs = pairs.reshape(0, 2)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise InputError(f"edges must have the shape (n_edges, 2), not {pairs.shape}.")
        loops = pairs[pairs[:, 0] == pairs[:, 1], 0]
        if loops.size:
            raise InputError(f"An edge joins site {loops[0]} to itself. Leave such edges out.")
        return cls._joining(n_sites, pairs[:, 0], pairs[:, 1])

    @classmethod
    def lattice(cls, shape: int | Sequence[int], *, periodic: bool = False) -> Graph:
        """A box of sites in C order, with 4 neighbours each in 2D and 6 in 3D.

        With `periodic`, each side wraps round: a ring, or a torus.

        Examples
        --------
        >>> Graph.lattice((3, 3), periodic=True)
        Graph(9 sites, 18 edges, periodic 3x3 lattice)
        """
        given = np.atleast_1d(np.array(shape, dtype=object))
        sides = tuple(_checks.whole("Each side of a lattice", side) for side in given)
        if not sides or np.prod(sides, dtype=float) > _MOST_SITES:
            raise InputError(f"A lattice needs a side, and at most {_MOST_SITES:,} sites: {sides}.")
        if periodic and min(sides) < 3:
            raise InputError(
                f"A periodic side must be at least 3, but the shape is {sides}: a shorter side "
                "would join a pair twice, or a site to itself."
            )
        graph = cls._of_voxels(np.ones(sides, dtype=bool), periodic)
        return replace(graph, shape=sides, periodic=bool(periodic))

    @classmethod
    def from_mask(cls, mask: ArrayLike) -> Graph:
        """The True voxels in C order, joined where they share a face.

        Examples
        --------
        >>> Graph.from_mask([[1, 1], [0, 1]]).edges.tolist()
        [[0, 1], [1, 2]]
        """
        voxels = _checks.finite("mask", mask)
        if voxels.ndim == 0 or not np.isin(voxels, (0, 1)).all():
            raise InputError(
                "mask must be an array of True and False, or of 1 and 0. For one region of a "
                "labelled volume, pass volume == label."
            )
        if not voxels.any():
            raise InputError("mask has no True voxel, so the graph would have no sites.")
        if voxels.all():
            return cls.lattice(voxels.shape)
        return cls._of_voxels(voxels.astype(bool), periodic=False)

    @classmethod
    def from_points(
        cls, points: ArrayLike, *, neighbours: int | None = None, radius: float | None = None
    ) -> Graph:
        """Join each point to its nearest `neighbours` (6 by default), or to all within `radius`.

        `points` has a row for each point. Two points are joined if either is among the other's
        nearest. With too few points, all are joined.

        Examples
        --------
        >>> Graph.from_points([[0, 0], [1, 0], [5, 0]], radius=1.5).edges.tolist()
        [[0, 1]]
        """
        places = _checks.finite("points", points)
        if places.ndim != 2 or places.size == 0:
            raise InputError(f"points must have the shape (points, axes), not {places.shape}.")
        if neighbours is not None and radius is not None:
            raise InputError("Give neighbours or radius, not both.")
        n, tree = len(places), KDTree(places)
        if radius is not None:
            return cls._joining(n, *_within(tree, _checks.number("radius", radius, positive=True)))
        count = min(_checks.whole("neighbours", 6 if neighbours is None else neighbours), n - 1)
        return cls._joining(n, np.arange(n, dtype=np.int32).repeat(count), _nearest(tree, count))

    @property
    def n_edges(self) -> int:
        """The number of edges, c."""
        return len(self.edges)

    @property
    def degrees(self) -> Array:
        """Each site's number of neighbours."""
        return np.bincount(self.edges.ravel(), minlength=self.n_sites)

    @property
    def voxels(self) -> Array | None:
        """The box of a lattice or mask, True at the sites. None for any other graph."""
        return self._voxels

    def adjacency(self) -> sparse.csr_array:
        """The symmetric 0/1 matrix, sparse and float32: ``adjacency() @ x`` sums over neighbours.

        Examples
        --------
        >>> Graph.lattice(3).adjacency() @ [1.0, 10.0, 100.0]
        array([ 10., 101.,  10.])
        """
        starts, neighbours = self.neighbours
        ones = np.ones(len(neighbours), dtype=np.float32)
        return sparse.csr_array((ones, neighbours.copy(), starts.copy()), shape=(self.n_sites,) * 2)

    def components(self) -> Array:
        """For each site, the number of the connected piece that it lies in.

        Examples
        --------
        >>> Graph.from_mask([1, 1, 0, 1]).components().tolist()
        [0, 0, 1]
        """
        return np.asarray(connected_components(self.adjacency(), directed=False)[1])

    def __repr__(self) -> str:
        text = f"{self.n_sites} sites, {self.n_edges} edges"
        if self.shape is not None:
            text += f", {'periodic ' * self.periodic}{'x'.join(map(str, self.shape))} lattice"
        return f"Graph({text})"

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(state)
        self.edges.flags.writeable = False  # pickling and copying drop this flag

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """What kernels read: site i's neighbours are ``neighbours[starts[i]:starts[i + 1]]``."""
        ones = np.ones(self.n_edges, dtype=np.int8)
        upper = sparse.csr_array((ones, tuple(self.edges.T)), shape=(self.n_sites,) * 2)
        both = (upper + upper.T).tocsr()
        return both.indptr.astype(np.int64), both.indices.astype(np.int32, copy=False)

    @cached_property
    def n_components(self) -> int:
        return int(self.components().max()) + 1

    def pieces(self) -> list[Graph]:
        """Each connected piece as a graph of its own, its sites in their old order."""
        piece = self.components()
        sizes = np.bincount(piece)
        if len(sizes) == 1:
            return [self]
        number = np.empty(self.n_sites, dtype=np.int64)
        first_of_piece = np.repeat(np.cumsum(sizes) - sizes, sizes)
        number[np.argsort(piece, kind="stable")] = np.arange(self.n_sites) - first_of_piece
        owner = piece[self.edges[:, 0]]
        ends = np.cumsum(np.bincount(owner, minlength=len(sizes)))
        groups = np.split(number[self.edges[np.argsort(owner, kind="stable")]], ends[:-1])
        return [self._joining(int(n), *pairs.T) for n, pairs in zip(sizes, groups, strict=True)]

    @classmethod
    def of(cls, graph: object) -> Graph:
        """The argument itself, if it is of the right type."""
        mend = "Graph.from_points, from_mask, from_edges and lattice each make one."
        return _checks.instance("graph", graph, cls, mend)

    @classmethod
    def _joining(cls, n_sites: int, first: Array, second: Array) -> Graph:
        """Sort the pairs and drop repeats, by packing each pair into one integer."""
        keys = np.minimum(first, second).astype(np.int64)
        keys <<= 32
        keys |= np.maximum(first, second)
        keys.sort()
        fresh = np.ones(len(keys), dtype=bool)
        fresh[1:] = keys[1:] != keys[:-1]
        keys = keys[fresh]
        edges = np.empty((len(keys), 2), dtype=np.int32)
        edges[:, 0] = keys >> 32
        edges[:, 1] = keys & 0xFFFFFFFF
        edges.flags.writeable = False
        return cls(n_sites=n_sites, edges=edges)

    @classmethod
    def _of_voxels(cls, mask: Array, periodic: bool) -> Graph:
        n_sites = int(mask.sum())
        site = np.full(mask.shape, -1, dtype=np.int32)
        site[mask] = np.arange(n_sites)
        first, second = [], []
        for axis in range(mask.ndim):
            along = np.moveaxis(site, axis, 0)
            here, ahead = (along, np.roll(along, -1, 0)) if periodic else (along[:-1], along[1:])
            both = (here >= 0) & (ahead >= 0)
            first.append(here[both])
            second.append(ahead[both])
        graph = cls._joining(n_sites, np.concatenate(first), np.concatenate(second))
        return replace(graph, _voxels=mask[ndimage.find_objects(mask.view(np.int8))[0]].copy())


def _nearest(tree: KDTree, count: int) -> Array:
    """Each point's `count` nearest others, flattened. Queries in the tree's order stay in cache."""
    nearest = np.empty((tree.n, count), dtype=np.int32)
    for begin in range(0, tree.n if count else 0, 50_000):
        points = tree.indices[begin : begin + 50_000]
        found = tree.query(tree.data[points], k=count + 1)[1]
        # Among points at one place, a point need not come first in its own list, or at all.
        itself = found == points[:, None]
        itself[~itself.any(axis=1), -1] = True
        nearest[points] = found[~itself].reshape(-1, count)
    return nearest.ravel()


def _within(tree: KDTree, radius: float) -> tuple[Array, Array]:
    """The pairs within `radius`, unless a sample of points shows that they would fill memory."""
    probes = tree.data[:: max(1, tree.n // 100)]
    each = tree.query_ball_point(probes, radius, return_length=True).mean() - 1
    if each * tree.n / 2 > _MOST_PAIRS:
        raise InputError(
            f"radius={radius:g} gives each point about {each:,.0f} neighbours, too many to hold. "
            "Check that it is in the unit of the points, or use neighbours= instead."
        )
    pairs = tree.query_pairs(radius, output_type="ndarray")
    return pairs[:, 0], pairs[:, 1]
