import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from hmrf_core import Graph, InputError, cells, potts

TABLE = pd.DataFrame([[1, 0], [0, 2], [3, 0]], index=list("abc"), columns=["Rorb", "Gfap"])
PLACES = pd.DataFrame([[0, 0], [0, 1], [1, 0]], index=list("abc"))


def test_a_data_frame_gives_its_names():
    tissue = pickle.loads(pickle.dumps(cells.Tissue(TABLE, PLACES)))
    assert (list(tissue.ids), list(tissue.genes)) == (list("abc"), ["Rorb", "Gfap"])
    assert tissue.values.tolist() == TABLE.to_numpy().tolist()


def test_a_sparse_data_frame_stays_sparse():
    values = cells.Tissue(TABLE.astype(pd.SparseDtype(int, 0)), PLACES).values
    assert values.toarray().tolist() == TABLE.to_numpy().tolist()


def test_repeated_sparse_entries_add_up_in_a_copy():
    given = sparse.csr_array(([1, 1, 1], [0, 0, 1], [0, 2, 3, 3]), shape=(3, 2))
    assert cells.Tissue(given, PLACES).values.data.tolist() == [2, 1]
    assert given.data.tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"values": TABLE.T.to_numpy()}, "Transpose"),
        ({"values": TABLE.reset_index()}, "numbers"),
        ({"values": np.zeros((3, 0))}, "shape"),
        ({"coordinates": PLACES[::-1]}, "same order"),
        ({"coordinates": [0, 1, 2]}, "shape"),
        ({"coordinates": [[0, 0], [0, np.nan], [1, 1]]}, r"coordinates\[1, 1\] is NaN"),
        ({"genes": ["Rorb"]}, "genes must list 2"),
        ({"ids": "abc"}, "ids must list 3"),
        ({"regions": [1]}, "regions must list 3"),
    ],
)
def test_bad_tissue(change, message):
    with pytest.raises(InputError, match=message):
        cells.Tissue(**{"values": TABLE, "coordinates": PLACES} | change)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("layout", ["cells", "spots"])
def test_simulated_domains_are_patches_of_fair_size(layout, dimensions):
    tissue, again = (
        cells.simulate(2000, 5, layout=layout, dimensions=dimensions, rng=3) for _ in "ab"
    )
    graph = Graph.from_points(tissue.coordinates)
    assert potts.agreements(graph, tissue.regions) > 0.8 * graph.n_edges
    assert np.bincount(tissue.regions, minlength=5).min() > 150
    assert np.array_equal(tissue.values, again.values)


def test_signal_is_the_spread_of_the_domains_levels():
    tissue = cells.simulate(4000, 4, n_genes=200, kind="features", signal=2, rng=0)
    domains = pd.DataFrame(tissue.values).groupby(tissue.regions)
    assert domains.mean().to_numpy().std() == pytest.approx(2, rel=0.1)
    assert domains.std().to_numpy().mean() == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("options", [{"k": 11}, {"dimensions": 4}, {"kind": "x"}, {"signal": -1}])
def test_bad_simulation(options):
    with pytest.raises(InputError, match=next(iter(options))):
        cells.simulate(10, **options)
