"""Figures of lesson 09."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.cluster import contingency_matrix

from hmrf_core import cells, plots
from hmrf_core._types import Array
from support.pictures import BLUE, panels


def recoloured(labels: Array, regions: Array) -> Array:
    """Renumber the labels so that each takes the colour of the region it overlaps most."""
    codes = np.unique(labels, return_inverse=True)[1]
    overlap = contingency_matrix(codes, regions)
    spare = max(0, overlap.shape[0] - overlap.shape[1])
    return np.asarray(linear_sum_assignment(-np.pad(overlap, ((0, 0), (0, spare))))[1][codes])


def draw_map(ax: Axes, tissue: cells.Tissue, labels: Any, title: str, legend: bool = False) -> None:
    """A map without axes, whose numbers would say nothing here."""
    plots.plot_domains(tissue, labels, ax, legend=legend)
    bare(ax, tissue, title)


def draw_fit(ax: Axes, tissue: cells.Tissue, labels: Array, title: str) -> None:
    """A map of fitted labels, in the colours of the tissue's regions."""
    assert tissue.regions is not None
    draw_map(ax, tissue, recoloured(labels, tissue.regions), title)


def bare(ax: Axes, tissue: cells.Tissue, title: str) -> None:
    """Drop the axes, and give a title that owns up to simulated data."""
    ax.set_title(title + "\n(simulated)" * (tissue.genes[0] == "gene0"), y=1.0)
    ax.set_axis_off()


def ladder(scores: Mapping[str, float], real: bool) -> Axes:
    """A bar for each step of the recipe."""
    ax: Axes = panels(size=(7, 2.4))
    ax.bar_label(ax.barh(list(scores), list(scores.values()), color=BLUE), fmt="%.2f", padding=3)
    ax.set(xlabel="ARI with the regions", xlim=(0, 1.05), title="" if real else "simulated")
    ax.invert_yaxis()
    return ax
