"""Figures of lesson 03."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from hmrf_core._types import Array
from hmrf_core.partition import Curve
from support.pictures import GREY, panels


def errors(
    axes: Sequence[Axes], betas: Array, found: dict[str, Array], truth: Array, beta: float
) -> None:
    """Each formula's error in nats and in percent, with its value at one beta in the legend."""
    for ax, unit, scale in zip(axes, ("nats", "%"), (1, 100 / truth), strict=True):
        for (name, error), style in zip(found.items(), ("-", "--"), strict=True):
            here = round(float(np.interp(beta, betas, error * scale)), 4) + 0.0
            ax.plot(betas, error * scale, style, label=f"{name}: {here:+.3g}")
        ax.axvline(beta, color=GREY, linewidth=1)
        ax.set(xlabel="β", ylabel=f"error in log Z ({unit})", xticks=range(4))
    axes[0].yaxis.set_label_coords(-0.16, 0.5)  # room for the widest ticks that a slider brings
    axes[0].legend(loc="center right", frameon=True, framealpha=1)
    axes[1].legend(loc="upper right", frameon=True, framealpha=1)
    axes[1].set(ylim=(-5, 7), yticks=[-4, 0, 4])


def slopes(curves: dict[str, Curve], tried: Array, means: Array, n_edges: int) -> Sequence[Axes]:
    """Each curve's E[U] and the sampled means, as they are and against Kaufman's."""
    axes: Sequence[Axes] = panels(2)
    betas, truth = np.linspace(0, 1.6, 321), curves["Kaufman"]
    for (name, curve), style in zip(curves.items(), ("-", "--", ":"), strict=True):
        axes[0].plot(betas, curve.mean(betas) / n_edges, style, label=name)
        axes[1].plot(betas, 100 * (curve.mean(betas) / truth.mean(betas) - 1), style)
    axes[0].plot(tried, means / n_edges, "k.", label="sampled")
    axes[1].plot(tried, 100 * (means / truth.mean(tried) - 1), "k.")
    axes[0].set(xlabel="β", ylabel="mean of U / c")
    axes[1].set(xlabel="β", ylabel="difference from Kaufman (%)")
    axes[0].legend()
    return axes
