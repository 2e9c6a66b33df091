"""Figures and toy data of lesson 07."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hmrf_core import cells, plots
from hmrf_core._types import Array
from support.figures.lattices import draw_labels, draw_values
from support.pictures import GREY, panels

SHAPE = (40, 60)
PROFILES = np.array([[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]], dtype=bool)


def toy_tissue(noise: float) -> tuple[Array, Array]:
    """Two broad domains and a thin one, and six genes' calls, each flipped with chance `noise`."""
    row, column = np.indices(SHAPE)
    z = (column > 34 + 5 * np.sin(row / 6)).astype(int)
    z[np.hypot(row - 30, column - 50) < 5.5] = 2
    z[:, 9] = 2
    z[:, 19:21] = 2
    flipped = np.random.default_rng(0).random((z.size, 6)) < noise
    return z.ravel(), (PROFILES[z.ravel()] ^ flipped).astype(int)


def problem(truth: Array, y: Array) -> Any:
    """The hidden domains beside one gene of each."""
    axes = panels(4, size=(9, 1.9))
    draw_labels(axes[0], truth.reshape(SHAPE), "hidden domains z")
    for ax, gene in zip(axes[1:], (0, 2, 4), strict=True):
        draw_values(ax, y[:, gene].reshape(SHAPE), f"gene {gene} (yellow is on)", 0, 1)
    return axes


def maps(axes: Any, truth: Array, t: Array) -> None:
    """The truth, the most probable labels, and the doubt in them."""
    labels, sure = t.argmax(axis=1), t.max(axis=1)
    draw_labels(axes[0], truth.reshape(SHAPE), "truth")
    draw_labels(axes[1], labels.reshape(SHAPE), f"labels: {np.mean(labels != truth):.1%} wrong")
    title = f"doubt (yellow): expects {1 - sure.mean():.1%} wrong"
    draw_values(axes[2], 1 - sure.reshape(SHAPE), title, 0, 0.6)


def against_exact(exact: Mapping[float, Array], approximate: Mapping[float, Array]) -> Any:
    """Mean field's probabilities against the true ones, a panel for each beta."""
    axes = panels(len(exact), size=(8, 3), sharey=True)
    for ax, beta in zip(axes, exact, strict=True):
        ax.plot([0, 1], [0, 1], color=GREY, linewidth=1)
        ax.plot(exact[beta].ravel(), approximate[beta].ravel(), "o", markersize=4)
        ax.set(xlabel="exact probability", title=f"β = {beta}", aspect="equal")
    axes[0].set_ylabel("mean field")
    return axes


def beta_traces(fits: Mapping[str, cells.Domains], true_beta: float) -> Axes:
    """Beta at each iteration of each fit."""
    ax: Axes = panels(size=(7, 3.2))
    ax.axhline(true_beta, color=GREY, linestyle=":", label="truth")
    for (name, fit), mark in zip(fits.items(), ("o-", "s-", "-"), strict=True):
        ax.plot(fit.history["beta"], mark, markersize=3, label=name)
    ax.set(xlabel="iteration", ylabel="β", ylim=(0, 1.1))
    ax.legend(loc="upper right")
    return ax


def brain(tissue: cells.Tissue, fit: cells.Domains, title: str) -> Any:
    """The whole volume, beside the slab of cubes at its middle depth."""
    flat = panels(2, size=(9, 4.2))
    figure = flat[0].figure
    flat[0].remove()
    solid = figure.add_subplot(flat[0].get_subplotspec(), projection="3d")
    plots.plot_domains(tissue, fit, solid, legend=False).set_title(title, pad=22)
    solid.view_init(elev=-55, azim=-75)
    figure.get_layout_engine().set(wspace=0.12)
    depth = tissue.coordinates[:, 2]
    middle = np.sort(depth)[len(depth) // 2]
    kept = np.isclose(depth, middle)
    slab = cells.Tissue(tissue.values[kept], tissue.coordinates[kept, :2])
    plots.plot_domains(slab, fit.labels[kept], flat[1]).set_title(f"slice at depth {middle:.0f}")
    return flat[1]
