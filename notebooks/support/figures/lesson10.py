"""Figures of lesson 10, its stand-in data, and a way in to the library's E-step."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hmrf_core import datasets, motifs, plots
from hmrf_core._types import Array
from hmrf_core.motifs._field import forward_backward
from support.figures.lesson08 import key, letters
from support.pictures import BLUE, ORANGE, panels


def simulated_peaks(n: int = 500, with_site: int = 450, seed: int = 0) -> motifs.Sequences:
    """Random sequences of 200 letters; the first `with_site` have a CTCF site near the centre."""
    rng, ladder = np.random.default_rng(seed), datasets.ctcf_matrix().cumsum(axis=1)[:, :3]
    codes = rng.integers(4, size=(n, 200))
    for row in codes[:with_site]:
        site, start = (rng.random((15, 1)) > ladder).sum(axis=1), rng.integers(70, 115)
        row[start : start + 15] = site if rng.random() < 0.5 else 3 - site[::-1]
    return motifs.Sequences("".join(row) for row in np.array(list("ACGT"))[codes])


def library_posteriors(weights: Array, w: int) -> tuple[float, Array]:
    """log Z and the posteriors, from the kernel inside `motifs.discover`."""
    z, strands = np.empty(len(weights)), np.column_stack([weights, 0 * weights])
    return forward_backward(strands, w, z, np.empty(len(weights) + w)), z


def peaks(sequences: motifs.Sequences, source: str) -> Axes:
    """Every twentieth peak, letter by letter."""
    ax: Axes = panels(size=(9, 2.9))
    letters(ax, sequences.strings[10::20], f"25 of the {len(sequences)} {source}")
    key(ax)
    return ax


def placements(every: Sequence[Sequence[int]], length: int, w: int) -> Axes:
    """A row for each placement, with its prior weight."""
    ax: Axes = panels(size=(4.5, 2.6))
    for row, starts in enumerate(every):
        ax.plot(range(length), [row] * length, "o", color="0.75", zorder=0)
        ax.barh(row, w - 0.3, 0.6, np.array(starts) - 0.35, color=BLUE, alpha=0.7)
    ax.set_yticks(range(len(every)), [("1", "λ", "λ²")[len(starts)] for starts in every])
    ax.set(xlabel="letter", ylabel="prior weight", ylim=(len(every) - 0.4, -0.6))
    ax.set_xlim(-0.6, length - 0.4)
    return ax


def rivals(axes: Any, starts: Sequence[int], w: int, mixture: Array, field: Array) -> None:
    """Two windows, and their posteriors with and without the field."""
    for row, start in enumerate(starts):
        axes[0].barh(row, w, 0.6, start, color="0.6")
    shared = max(w - (starts[1] - starts[0]), 0)
    axes[0].set(xlim=(0, 36), ylim=(1.8, -0.8), xlabel="letter", title=f"shared letters: {shared}")
    axes[0].set_yticks([0, 1], ["first", "second"])
    kinds = [("independent", mixture, ORANGE, -0.2), ("hard-core field", field, BLUE, 0.2)]
    for name, z, colour, shift in kinds:
        bars = axes[1].bar(np.arange(2) + shift, z[list(starts)], 0.38, color=colour, label=name)
        axes[1].bar_label(bars, fmt="%.2f")
    axes[1].set(ylim=(0, 1.4), yticks=[0, 0.5, 1], ylabel="P(site)")
    axes[1].set_xticks([0, 1], ["first window", "second window"])
    axes[1].legend(loc="upper center", ncols=2)


def beside_known(motif: motifs.Motif, known: Array, source: str) -> Any:
    """A motif above a known matrix, turned and slid until they line up."""
    match = motifs.compare(motif, known)
    known = known if match.strand == "+" else known[::-1, ::-1]
    before = max(-match.offset, 0), max(match.offset, 0)
    width = max(before[0] + motif.width, before[1] + len(known))
    titles = f"found in the {source}", f"JASPAR MA0139.2: correlation {match.correlation:.2f}"
    axes = panels(1, 2, size=(7, 4))
    for ax, matrix, left, title in zip(axes, (motif.matrix, known), before, titles, strict=True):
        margins = (left, width - left - len(matrix)), (0, 0)
        plots.plot_logo(np.pad(matrix, margins, constant_values=0.25), ax).set_title(title)
    return axes
