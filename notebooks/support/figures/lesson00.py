"""Figures and stand-ins of lesson 00."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hmrf_core import cells, fmri, motifs, plots
from hmrf_core._types import Array
from support.figures.lesson12 import slab
from support.pictures import BLUE, panels


def smile() -> Array:
    """A face, as zeros and ones."""
    row, column = np.indices((96, 96)) - 47.5
    face = np.hypot(row, column) < 43
    eyes = np.hypot(row + 13, abs(column) - 16) < 8
    mouth = (abs(np.hypot(row, column) - 24) < 5) & (row > 8)
    return np.asarray(face & ~eyes & ~mouth, dtype=int)


def stand_in_tissue() -> cells.Tissue:
    """A block of cubes one unit apart, with binary genes."""
    return cells.simulate(4096, 12, kind="binary", layout="spots", dimensions=3, signal=1.5, rng=0)


def tissue(brain: cells.Tissue, domains: cells.Domains, real: bool) -> Sequence[Axes]:
    """The fullest slice: a gene that is on in a third of it, and the domains."""
    depth = brain.coordinates[:, 2].round()
    levels, counts = np.unique(depth, return_counts=True)
    chosen = depth == levels[counts.argmax()]
    layer = cells.Tissue(brain.values[chosen], brain.coordinates[chosen, :2])
    on = np.asarray(layer.values)[:, abs(layer.values.mean(axis=0) - 1 / 3).argmin()] > 0
    axes: Sequence[Axes] = panels(2, size=(9, 4))
    for ax, labels in zip(axes, (on, domains.labels[chosen]), strict=True):
        plots.plot_domains(layer, labels, ax, legend=False)
        ax.collections[0].set(sizes=[52], paths=ax.scatter([], [], marker="s").get_paths())
        if real:
            ax.set(xlabel="x (µm)", ylabel="y (µm)")
    axes[0].collections[0].set(facecolor=[BLUE if value else "0.85" for value in on])
    where = "one slice" if real else "simulated"
    axes[0].set_title(f"{where}: a gene is on (blue) or off")
    axes[1].set_title(f"{where}: hidden labels")
    return axes


def sites(motif: motifs.Motif, sequences: motifs.Sequences) -> Sequence[Axes]:
    """Where a motif lies, and its logo."""
    axes: Sequence[Axes] = panels(2, size=(9, 3.8))
    plots.plot_sites(motif, sequences, axes[0])
    plots.plot_logo(motif, axes[1])
    axes[1].set_box_aspect(0.45)
    return axes


def above_the_ears(scan: Any) -> tuple[fmri.Run, Array, Any]:
    """The localizer's two temporal regions, and its anatomy. The rest is let go, to save memory."""
    run, regions = slab(scan.run, scan.parcels * (scan.parcels <= 2))
    return fmri.Run(run.bold.copy(), run.tr, run.events, affine=run.affine), regions, scan.anatomy


def stand_in_scan() -> tuple[fmri.Run, Array, Any]:
    """A simulated slice that answers to the localizer's name for a heard sentence."""
    made = fmri.simulate({"phraseaudio": np.hypot(*(np.indices((20, 20)) - 8)) < 5}, rng=0)
    return made.run, made.parcels, None


def activity(result: fmri.Analysis, anatomy: Any, real: bool) -> Axes:
    """The probability of a response to a heard sentence."""
    ax: Axes = panels(size=(9, 3.4))
    plots.plot_brain(
        result,
        result.probability["phraseaudio"],
        anatomy=anatomy,
        threshold=0.5,
        heights=[-6, 3, 12] if real else None,
        label="P(responds)",
        ax=ax,
    )
    ax.set_title("hearing a sentence" if real else "simulated")
    return ax
