"""What the motif figures draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from hmrf_core import InputError, motifs, plots


@pytest.fixture
def ax():
    return Figure().subplots()


def test_letters_stack_to_the_information(ax):
    plots.plot_logo([[0, 0, 8, 0], [1, 1, 1, 1], [3, 0, 0, 1]], ax)
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    bits = 2 + 0.75 * np.log2(0.75) + 0.25 * np.log2(0.25)
    drawn = [((box.x0 + box.x1) / 2, box.y0, box.y1) for box in boxes]
    assert np.allclose(drawn, [(1, 0, 2), (3, 0, bits / 4), (3, bits / 4, bits)])


def test_every_amino_acid_has_a_glyph(ax):
    plots.plot_logo(np.eye(20), ax).figure.canvas.draw()
    heights = [path.get_extents().height for path in ax.collections[0].get_paths()]
    assert heights == pytest.approx([np.log2(20)] * 20)


def test_a_list_of_motifs_is_refused(ax):
    with pytest.raises(InputError, match=r"found\[0\]"):
        plots.plot_logo(motifs.fit_gibbs(motifs.Sequences(["ACGUU"]), 3), ax)


def test_few_sequences_show_each_site(ax):
    planted = motifs.simulate("TGACGCAATCGG", mutation=0, rng=0)
    (motif,) = motifs.discover(planted.sequences, width=12, rng=0)
    plots.plot_sites(motif, planted.sequences, ax)
    assert [bar.get_x() for bar in ax.patches] == planted.starts[0].tolist()
    with pytest.raises(InputError, match="outside these sequences"):
        plots.plot_sites(motif, motifs.Sequences(["ACGT"]), ax)


def test_many_sequences_show_a_histogram(ax):
    planted = motifs.simulate("TGACGCAATCGG", mutation=0, n_sequences=50, lengths=(40, 40), rng=0)
    sequences = motifs.Sequences(x + "N" * 60 for x in planted.sequences.strings)
    plots.plot_sites(motifs.discover(sequences, rng=0)[0], sequences, ax)
    assert sum(bar.get_height() for bar in ax.patches if bar.get_x() < -10) == 50


def test_matches_are_turned_and_lined_up():
    word = np.eye(4)[[2, 0, 3, 3, 0, 1, 0, 1]]
    ax = plots.plot_matches(word[:6], {"$": word[2:][::-1, ::-1]}, Figure().add_subplot())
    found, known = ax.child_axes
    assert (found.get_xlim(), known.get_xlim()) == ((0.5, 8.5), (-1.5, 6.5))
    ours, theirs = (x.collections[0].get_facecolors() for x in ax.child_axes)
    assert np.array_equal(ours[2:], theirs[:4])
