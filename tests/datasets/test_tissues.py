import numpy as np
import pytest

from hmrf_core import DataUnavailableError, Graph, datasets


def test_platynereis(real_data):
    brain = real_data(datasets.platynereis)
    assert brain.values.shape == (4211, 86)
    assert np.unique(brain.values).tolist() == [0, 1]
    assert brain.genes.is_unique
    assert brain.genes[:2].tolist() == ["X61n15", "A25"]
    assert brain.coordinates[0].tolist() == [74.932, 159.067, 68.5]
    degrees = Graph.from_points(brain.coordinates, radius=6.5).degrees
    assert degrees.max() == np.median(degrees) == 6


def test_osmfish(real_data):
    cortex = real_data(datasets.osmfish)
    assert cortex.values.shape == (4839, 33)
    assert len(set(cortex.regions)) == 11
    assert (cortex.ids[0], cortex.regions[0], cortex.cell_types[0]) == (
        "778",
        "Layer 6",
        "Inhibitory CP",
    )
    rorb = cortex.values[:, cortex.genes.get_loc("Rorb")]  # a known marker of layer 4
    assert rorb[cortex.regions == "Layer 4"].mean() > 2 * rorb[cortex.regions == "Layer 6"].mean()


@pytest.mark.parametrize("name", ["platynereis", "osmfish"])
def test_without_the_files_the_error_says_how_to_get_them(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HMRF_DATA", str(tmp_path))
    monkeypatch.setenv("HMRF_OFFLINE", "1")
    with pytest.raises(DataUnavailableError, match="hmrf data"):
        getattr(datasets, name)()
