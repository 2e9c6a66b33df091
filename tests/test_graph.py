import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.spatial.distance import cdist

from hmrf_core import Graph, InputError


def pairs(joined):
    return np.argwhere(np.triu(joined, 1)).tolist()


def test_edges_and_pieces_match_the_oracle(oracle_graphs):
    for graph, record in oracle_graphs:
        assert (graph.n_sites, graph.edges.tolist()) == (record["n_sites"], record["edges"])
        assert len(set(graph.components())) == record["n_components"]
        assert sum(piece.n_edges for piece in graph.pieces()) == graph.n_edges


@given(arrays(bool, array_shapes(max_dims=4, max_side=4)).filter(np.any))
def test_a_mask_joins_voxels_one_step_apart(mask):
    places = np.argwhere(mask)
    joined = cdist(places, places, "cityblock") == 1
    graph = Graph.from_mask(mask)
    assert graph.edges.tolist() == pairs(joined)
    assert np.array_equal(graph.adjacency().toarray(), joined)
    assert np.array_equal(graph.degrees, joined.sum(axis=1))


@given(st.integers(1, 40), st.integers(1, 8), st.integers(1, 3))
def test_points_match_brute_force(n, k, axes):
    points = np.random.default_rng(n).random((n, axes))
    distance = cdist(points, points)
    near = distance.argsort(axis=1).argsort(axis=1) <= k
    assert Graph.from_points(points, neighbours=k).edges.tolist() == pairs(near | near.T)
    assert Graph.from_points(points, radius=0.3).edges.tolist() == pairs(distance <= 0.3)


def test_points_at_one_place_get_neighbours_and_no_loops():
    graph = Graph.from_points(np.zeros((30, 2)))
    assert graph.degrees.min() >= 6
    assert (graph.edges[:, 0] < graph.edges[:, 1]).all()


def test_a_graph_is_safe_from_later_changes_and_survives_pickling():
    mask = np.array([[True, True], [False, True]])
    graph = Graph.from_mask(mask)
    mask[:] = False
    graph.adjacency().indices[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        graph.edges[0] = 0
    copy = pickle.loads(pickle.dumps(graph))
    assert not copy.edges.flags.writeable
    assert copy._voxels.sum() == 3
    assert pairs(copy.adjacency().toarray()) == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Graph.lattice((2, 5), periodic=True), "at least 3"),
        (lambda: Graph.lattice((0, 5)), "at least 1"),
        (lambda: Graph.lattice((2.5, 5)), "whole number"),
        (lambda: Graph.lattice((10**5, 10**5)), "at most"),
        (lambda: Graph.from_mask(np.zeros((3, 3))), "no True voxel"),
        (lambda: Graph.from_mask([[1, 2]]), "volume == label"),
        (lambda: Graph.from_mask([[1, np.nan]]), "NaN"),
        (lambda: Graph.from_edges(3, [(0, 3)]), "from 0 to 2"),
        (lambda: Graph.from_edges(3, [(0, 1.5)]), "whole numbers"),
        (lambda: Graph.from_edges(3, [(1, 1)]), "itself"),
        (lambda: Graph.from_edges(3, [0, 1]), "shape"),
        (lambda: Graph.from_edges(3, [(0, 1), (2,)]), "rectangular"),
        (lambda: Graph.from_points([[0, 0], [np.inf, 1]]), r"points\[1, 0\] is infinite"),
        (lambda: Graph.from_points([["a", "b"]]), "real numbers"),
        (lambda: Graph.from_points(np.eye(3), neighbours=2, radius=1), "not both"),
        (lambda: Graph.from_points(np.eye(3), radius=0), "above 0"),
        (lambda: Graph.from_points(np.arange(10**5)[:, None], radius=10**6), "unit"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
