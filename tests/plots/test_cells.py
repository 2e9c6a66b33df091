import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hmrf_core import InputError, cells, plots

TISSUE = cells.simulate(300, 3, rng=0)


@pytest.fixture(scope="module")
def found():
    return cells.find_domains(TISSUE, [2, 3, 4], rng=0)


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    FigureCanvasAgg(figure).draw()


@pytest.mark.parametrize(
    "labels", [TISSUE.regions, np.array(list("abc"))[TISSUE.regions], np.arange(300) % 40 - 1]
)
def test_each_label_has_one_colour_which_the_legend_names(labels, ax):
    dots = plots.plot_domains(TISSUE, labels, ax).collections[0]
    legend = ax.get_legend()
    key = {
        t.get_text(): h.get_color()
        for t, h in zip(legend.texts, legend.legend_handles, strict=True)
    }
    assert np.array_equal(dots.get_offsets(), TISSUE.coordinates)
    assert np.array_equal(dots.get_facecolors(), [key[str(label)] for label in labels])
    assert len(np.unique(dots.get_facecolors(), axis=0)) == len(set(labels))


def test_a_domain_keeps_its_colour_when_another_is_absent(ax):
    plots.plot_domains(TISSUE, TISSUE.regions, ax)
    plots.plot_domains(TISSUE, np.full(300, 2), ax)
    every, one = (dots.get_facecolors()[TISSUE.regions == 2] for dots in ax.collections)
    assert np.array_equal(every, one)


def test_a_volume_is_drawn_in_3d():
    import matplotlib.pyplot as plt

    volume = cells.simulate(300, 3, dimensions=3, rng=0)
    ax = plots.plot_domains(volume, volume.regions)
    plt.close(ax.figure)
    assert ax.get_zlabel() == "z"
    with pytest.raises(InputError, match="flat section"):
        plots.plot_domains(TISSUE, TISSUE.regions, ax)


def test_sections_stand_side_by_side(ax):
    plots.plot_domains([TISSUE, TISSUE], np.tile(TISSUE.regions, 2), ax)
    x = ax.collections[0].get_offsets()[:, 0]
    assert x[:300].max() < x[300:].min()


def test_uncertainty_goes_with_its_cell(found, ax):
    dots = plots.plot_uncertainty(TISSUE, found, ax).collections[0]
    drawn = dict(zip(dots.get_offsets()[:, 0].tolist(), dots.get_array(), strict=True))
    assert [drawn[x] for x in TISSUE.coordinates[:, 0]] == found.uncertainty.tolist()


def test_markers_show_each_domains_best_gene(found, ax):
    table = cells.markers(TISSUE, found)
    best = table.groupby("domain").head(1)
    plots.plot_markers(table, ax, top=1)
    assert [label.get_text() for label in ax.get_xticklabels()] == best["gene"].tolist()
    assert np.diag(ax.images[0].get_array()).tolist() == best["effect"].tolist()


def test_bic_rings_the_lowest(found, ax):
    curve, ring = plots.plot_bic(found, ax).lines
    assert list(curve.get_xdata()) == [2, 3, 4]
    assert ring.get_xydata().tolist() == [curve.get_xydata()[1].tolist()] == [[3, 0]]


def test_bad_input(found):
    with pytest.raises(InputError, match="300 cells"):
        plots.plot_domains(TISSUE, [0, 1])
    with pytest.raises(InputError, match="Only one k"):
        plots.plot_bic(cells.find_domains(TISSUE, 2, rng=0))
    with pytest.raises(InputError, match=r"cells\.markers"):
        plots.plot_markers(found)


def test_a_flat_section_is_drawn_flat_and_sections_are_named():
    import matplotlib.pyplot as plt

    slices = {
        name: cells.Tissue(TISSUE.values, np.c_[TISSUE.coordinates, np.full(300, z)])
        for z, name in enumerate(["front", "back"])
    }
    ax = plots.plot_domains(slices, np.tile(TISSUE.regions, 2))
    plt.close(ax.figure)
    assert (ax.name, [text.get_text() for text in ax.texts]) == ("rectilinear", ["front", "back"])
