"""Pictures of labels and graphs, for any lesson."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike, NDArray

from hmrf_core import Graph
from support.pictures import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, YELLOW

CRITICAL = float(np.log(1 + np.sqrt(2)))
_LABEL_COLOURS = to_rgba_array([BLUE, ORANGE, GREEN, RED, PURPLE, YELLOW, "white"])


def draw_labels(ax: Axes, labels: ArrayLike, title: str = "") -> None:
    """A picture of labels: 0 is blue, 1 orange and -1 white. Flat labels become a square."""
    z = np.asarray(labels, dtype=int)
    if z.ndim == 1:
        z = z.reshape(round(len(z) ** 0.5), -1)
    ax.imshow((255 * _LABEL_COLOURS).astype(np.uint8)[z], interpolation="nearest")
    _bare(ax, title)


def draw_values(ax: Axes, values: ArrayLike, title: str, low: float, high: float) -> None:
    """A picture of numbers, from dark blue at `low` to yellow at `high`."""
    ax.imshow(np.asarray(values), cmap="cividis", vmin=low, vmax=high)
    _bare(ax, title)


def draw_graph(ax: Axes, graph: Graph, labels: ArrayLike, title: str = "") -> None:
    """A small open 2D lattice as dots and lines, with the agreeing edges drawn thick."""
    assert graph.shape is not None
    z = np.asarray(labels, dtype=int).ravel()
    row, column = np.unravel_index(np.arange(graph.n_sites), graph.shape)
    places = np.column_stack([column, -row])
    agree = z[graph.edges[:, 0]] == z[graph.edges[:, 1]]
    lines = places[graph.edges]
    ax.add_collection(LineCollection(list(lines[agree]), colors="black", linewidths=3.5))
    ax.add_collection(LineCollection(list(lines[~agree]), colors=GREY, linestyles=":"))
    ax.scatter(places[:, 0], places[:, 1], c=_LABEL_COLOURS[z], s=330, zorder=3)
    ax.set(aspect="equal", xlim=(-0.4, column.max() + 0.4), ylim=(-row.max() - 0.4, 0.4))
    _bare(ax, title)


def draw_sites(ax: Axes, places: ArrayLike, labels: ArrayLike, size: float = 330) -> None:
    """Dots at these (x, y) places, in the colours of their labels."""
    x, y = np.asarray(places).T
    ax.scatter(x, y, c=_LABEL_COLOURS[np.asarray(labels, dtype=int).ravel()], s=size, zorder=3)


def draw_torus(ax: Axes, picture: ArrayLike, title: str = "") -> None:
    """A small torus as `draw_graph` draws a lattice. An edge that wraps round is an arc."""
    z = np.asarray(picture, dtype=int)
    rows, columns = z.shape
    draw_graph(ax, Graph.lattice(z.shape), z, title)
    along = np.linspace(0, 1, 30)
    bow = 0.42 * np.sin(np.pi * along) ** 0.6
    arcs = [(along * (columns - 1), bow - r, z[r, 0] == z[r, -1]) for r in range(rows)]
    arcs += [(c + bow, -along * (rows - 1), z[0, c] == z[-1, c]) for c in range(columns)]
    for x, y, agree in arcs:
        ax.plot(x, y, "-" if agree else ":", color="black" if agree else GREY, lw=1.5 + agree)
    ax.set(xlim=(-0.3, columns - 0.45), ylim=(0.7 - rows, 0.55))


def neighbours_of(graph: Graph) -> list[NDArray[np.int32]]:
    """A list whose entry i is the array of site i's neighbours."""
    starts, flat = graph.neighbours
    return np.split(flat, starts[1:-1])


def mark_critical(ax: Axes) -> None:
    """A dotted line at the beta where two colours on a square lattice become ordered."""
    ax.axvline(CRITICAL, color=GREY, linestyle=":", linewidth=1)


def _bare(ax: Axes, title: str) -> None:
    ax.set_title(title, y=1.0)
    ax.set_axis_off()
