"""Figures of lesson 05."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import ndimage

from hmrf_core import Graph
from hmrf_core._types import Array
from hmrf_core.partition import Curve
from support.pictures import BLUE, COLOURS, GREY, ORANGE, SKY, panels

_PAPER = [0.639, 2.77, 3.68, 0.375, 0.281, 0.621, 0.693]  # Risser Table 1, two classes


def brain(volume: Array) -> Figure:
    """The middle slice, and two of the parcels as blocks."""
    figure = Figure(figsize=(9, 3.3), layout="constrained")
    flat = figure.add_subplot(1, 3, 1)
    middle = volume[:, :, volume.shape[2] // 2]
    flat.imshow(np.ma.array(middle % 8, mask=middle == 0), cmap=ListedColormap(COLOURS))
    for axis in (0, 1):  # outline the parcels, since neighbours may share a colour
        row, column = np.nonzero(np.diff(middle, axis=axis))
        if axis == 0:
            flat.hlines(row + 0.5, column - 0.5, column + 0.5, colors="white", linewidth=0.8)
        else:
            flat.vlines(column + 0.5, row - 0.5, row + 0.5, colors="white", linewidth=0.8)
    flat.set_title(f"one slice of {volume.max()} parcels")
    flat.set_axis_off()
    for number, colour in [(1, SKY), (2, ORANGE)]:
        mask = volume[ndimage.find_objects(volume)[number - 1]] == number
        graph, solid = Graph.from_mask(mask), figure.add_subplot(1, 3, 1 + number, projection="3d")
        solid.voxels(mask, facecolors=colour, edgecolor="white", linewidth=0.3)
        solid.set_box_aspect(mask.shape, zoom=1.2)
        solid.set_title(f"n = {graph.n_sites}, c = {graph.n_edges}")
        solid.set_axis_off()
    return figure


def shapes(masks: list[Array], titles: list[str]) -> Sequence[Axes]:
    """Small 2D masks as dots and lines."""
    axes: Sequence[Axes] = panels(len(masks), size=(9, 2.1))
    for ax, mask, title in zip(axes, masks, titles, strict=True):
        places = (np.argwhere(mask) - (np.array(mask.shape) - 1) / 2)[:, ::-1] * (1, -1)
        ax.add_collection(LineCollection(list(places[Graph.from_mask(mask).edges]), colors="black"))
        ax.scatter(places[:, 0], places[:, 1], s=130, color=BLUE, zorder=3)
        ax.set(aspect="equal", xlim=(-3.5, 3.5), ylim=(-1.9, 1.9), title=title)
        ax.set_axis_off()
    return axes


def regression(references: list[Curve], beta: float) -> Sequence[Axes]:
    """log Z against edges, and its residual against that of the sites."""
    axes: Sequence[Axes] = panels(2)
    n, c, log_z = np.array([(g.n_sites, g.n_edges, g(beta)) for g in references]).T
    slope = c @ log_z / (c @ c)
    axes[0].plot(c, log_z, "o", markersize=4, label="references")
    axes[0].plot([0, c.max()], [0, slope * c.max()], label="linear fit")
    axes[0].set(xlabel="edges c", ylabel=f"log Z at β = {beta}")
    axes[0].legend()
    axes[1].plot(n - c * (c @ n) / (c @ c), log_z - slope * c, "o", markersize=4)
    axes[1].set(xlabel="sites beyond those expected from c", ylabel="log Z less the linear fit")
    return axes


def borrowing(betas: Array, references: list[Curve], truth: Array, guess: Array) -> Sequence[Axes]:
    """Some references, a test graph's curve and its estimate; and the estimate's error."""
    axes: Sequence[Axes] = panels(2)
    for k, curve in enumerate(references):
        axes[0].plot(betas, curve(betas), color=GREY, linewidth=0.8, label="_" * k + "references")
    axes[0].plot(betas, truth, label="the parcel, sampled")
    axes[0].plot(betas[::5], guess[::5], "+", label="the parcel, borrowed")
    axes[0].set(xlabel="β", ylabel="log Z")
    axes[0].legend()
    relative_error(axes[1], betas, guess, truth)
    return axes


def relative_error(ax: Axes, betas: Array, guess: Array, truth: Array, name: str = "") -> None:
    """The error in percent, with its values at 0 and at its worst in the legend."""
    error = 100 * (guess / truth - 1)
    worst = abs(error).argmax()
    size = abs(error).round(4)
    facts = f"{size[0]:.2g}% at 0; worst {size[worst]:.2g}% at {betas[worst]:.2f}"
    ax.axhline(0, color="black", linewidth=0.8)
    ax.plot(betas, error, label=f"{name}: {facts}" if name else facts)
    ax.set(xlabel="β", ylabel="error in log Z (%)")
    ax.margins(y=0.3)
    ax.legend(loc="upper right")


def table(errors: dict[str, list[list[float]]], methods: Iterable[str]) -> pd.DataFrame:
    """Each row's mean for each method, beside the paper's figures for min-max."""
    means = [np.mean(row, axis=0) for row in errors.values()]
    frame = pd.DataFrame(means, index=list(errors), columns=list(methods))
    frame["paper"] = _PAPER
    frame.loc["mean"] = frame.mean()
    return frame.round(2)
