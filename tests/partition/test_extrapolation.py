import numpy as np
import pytest

from hmrf_core import Graph, InputError, partition

pytestmark = pytest.mark.filterwarnings("error")
BETAS = np.linspace(0, 3, 13)


def open_curve(*shape, q=2):
    return partition.exact(Graph.lattice(shape), q)


def test_min_max_is_equation_8_with_the_reference_of_equation_10():
    graph, near, far = Graph.lattice((4, 30)), open_curve(4, 20), open_curve(2, 60)
    wanted = graph.n_edges / near.n_edges * (near(BETAS) - np.log(2)) + np.log(2)
    assert partition.extrapolate(graph, [far, near], method="min-max")(BETAS) == pytest.approx(
        wanted
    )


def test_the_homogeneity_test_overrules_equation_10():
    torus, rod, plane = (
        Graph.lattice((20, 20), periodic=True),
        open_curve(2, 2, 100),
        partition.kaufman(5, 5),
    )

    def estimate(references, **options):
        return partition.extrapolate(torus, references, method="min-max", **options)(1.0)

    assert estimate([rod, plane]) == estimate([rod]) != estimate([plane])
    assert estimate([rod, plane], homogeneity=1e-4) == estimate([plane])
    with pytest.warns(UserWarning, match="homogeneity"):
        estimate([rod], homogeneity=1e-4)


def test_cycle_rank_is_exact_at_both_ends_and_on_trees():
    references = [open_curve(40, q=3), open_curve(4, 20, q=3)]
    for graph, betas in [
        (Graph.lattice((4, 30)), [0, 40]),
        (Graph.from_mask([1, 1, 1, 0, 1]), BETAS),
    ]:
        wanted = partition.exact(graph, 3)(betas)
        assert partition.extrapolate(graph, references)(betas) == pytest.approx(wanted)


@pytest.mark.parametrize("method", ["min-max", "cycle-rank"])
def test_pieces_are_treated_one_by_one(method):
    mask = np.zeros((9, 9), dtype=bool)
    mask[:4, :4] = mask[6:8] = mask[0, 8] = True
    graph = Graph.from_mask(mask)
    curve = partition.extrapolate(graph, [open_curve(4, 4), open_curve(2, 9)], method=method)
    assert curve(BETAS) == pytest.approx(partition.exact(graph, 2)(BETAS))
    twins = partition.exact(Graph.from_mask([[1, 1, 0, 1, 1]] * 2), 2)
    half = partition.extrapolate(Graph.lattice((2, 2)), [twins], method=method)
    assert half(BETAS) == pytest.approx(twins(BETAS) / 2)


@pytest.mark.parametrize(("method", "terms"), [("linear", 1), ("bilinear", 3)])
def test_regression_is_least_squares_at_each_beta(method, terms):
    references = [open_curve(*shape) for shape in [(2, 9), (3, 7), (4, 4), (5, 9), (30,)]]
    design = np.array([(r.n_edges, r.n_sites, 1) for r in references])[:, :terms]
    fit = np.linalg.lstsq(design, np.array([r(BETAS) for r in references]))[0]
    curve = partition.extrapolate(Graph.lattice((6, 6)), references, method=method)
    assert curve(BETAS) == pytest.approx(np.array([60, 36, 1])[:terms] @ fit)


@pytest.mark.parametrize("method", ["min-max", "cycle-rank"])
def test_a_cube_from_a_plane_earns_a_warning(method):
    with pytest.warns(UserWarning, match="No reference suits"):
        partition.extrapolate(Graph.lattice((9, 9, 9)), [partition.kaufman(30, 30)], method=method)


def test_range_and_sampling_error_carry_over():
    reference = partition.path_sampling(Graph.lattice((9, 9)), 2, method="ratio", rng=0)
    curve = partition.extrapolate(Graph.lattice((10, 10)), [reference])
    assert curve.stderr(1.0) == pytest.approx(81 / 64 * reference.stderr(1.0))
    with pytest.raises(InputError, match="from 0 to 4"):
        curve(4.5)


def test_table_graphs_are_connected_and_of_the_stated_sizes():
    references, rows = partition.table_graphs(tests=3, references=4, rng=0)
    assert (len(references), [len(row) for row in rows.values()]) == (19, [3] * 7)
    assert all(graph.n_sites > 1000 for graph in references[:15])
    small, medium, large, ragged, _, _, smooth = ([g.n_sites for g in row] for row in rows.values())
    assert max(small) < 1000 < min(medium) <= max(medium) < 3375 < min(large)
    assert max(ragged) < min(smooth) <= max(smooth) < 4096
    assert not any(graph.components().any() for graph in references + rows["irregular, beta = 0.2"])


@pytest.mark.parametrize(
    ("references", "method", "cause"),
    [
        ([], "linear", "one or more curves"),
        ([Graph.lattice(3)], "linear", "one or more curves"),
        ([open_curve(3), open_curve(3, q=3)], "linear", "share one q"),
        ([open_curve(9)], "cycle-rank", "no reference has one"),
        ([open_curve(3, 3)], "bilinear", "do not determine"),
    ],
)
def test_bad_input_is_named(references, method, cause):
    with pytest.raises(InputError, match=cause):
        partition.extrapolate(Graph.lattice((4, 4)), references, method=method)


def test_min_max_is_exact_at_large_beta_but_need_not_be_worst_at_zero():
    torus, betas = Graph.lattice((30, 30), periodic=True), np.array([0, 0.86, 30])
    curve = partition.extrapolate(torus, [partition.kaufman(3, 301)], method="min-max")
    at_zero, at_transition, cold = abs(curve(betas) / partition.kaufman(30, 30)(betas) - 1)
    assert cold < 1e-12 < at_zero < 1e-5 < 0.017 < at_transition
