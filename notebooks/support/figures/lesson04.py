"""Figures of lesson 04."""

import numpy as np
from matplotlib.axes import Axes

from hmrf_core._types import Array
from hmrf_core.partition import Curve
from support.pictures import BLUE, ORANGE, RED, panels


def ladder(betas: Array, samples: list[Array]) -> Axes:
    """A histogram of U for each rung, every second one named."""
    ax: Axes = panels(size=(9, 3))
    bins = np.arange(np.min(samples) - 1, np.max(samples) + 5, 4)
    for k, (beta, u) in enumerate(zip(betas, samples, strict=True)):
        share = np.histogram(u, bins)[0] / len(u)
        colour = (BLUE, ORANGE)[k % 2]
        ax.stairs(share, bins, fill=True, color=colour, alpha=0.3)
        ax.stairs(share, bins, color=colour)
        if k % 2 == 0:
            ax.text(float(np.median(u)), share.max() + 0.012, f"β = {beta:.1f}", ha="center")
    ax.set(xlabel="U", ylabel="share of samples")
    ax.margins(y=0.15)
    return ax


def overlap(ax: Axes, before: Array, after: Array, step: float, n_edges: int) -> None:
    """Where U lies before a step and after it."""
    width = 2 * max(1, n_edges // 400)
    bins = np.arange(n_edges // 2 - 1, n_edges + width + 1, width)
    for u, name, colour in [(before, "0.70, sampled", BLUE), (after, f"{0.7 + step:.2f}", RED)]:
        share = np.histogram(u, bins)[0]
        ax.stairs(
            share / share.max(),
            bins / n_edges,
            fill=True,
            alpha=0.55,
            color=colour,
            label=f"β = {name}",
        )
    ax.set(xlabel="U / c", ylabel="frequency (scaled)", xlim=(0.6, 1), ylim=(0, 1.25))
    ax.set(xticks=[0.6, 0.7, 0.8, 0.9, 1], yticks=[0, 1])
    ax.legend(loc="upper center", ncols=2)


def errors(ax: Axes, found: Array) -> None:
    """The errors of repeated estimates."""
    ax.axhline(0, color="black", linewidth=0.8)
    ax.plot(np.arange(1, len(found) + 1), found, "o")
    reach = 1.15 * max(1.0, float(abs(found).max()))
    ax.set(xlabel="repeat", ylabel="error (nats)", ylim=(-reach, reach), xticks=[1, 10, 20])
    ax.locator_params(axis="y", nbins=4)
    ax.set_title(f"mean error {found.mean():+.2f}", y=1.0)


def bridge(betas: Array, curves: list[Curve], truth: Curve) -> Axes:
    """Several runs' errors inside the band that the first run claims."""
    ax: Axes = panels(size=(6.5, 3.2))
    band = 2 * curves[0].stderr(betas)
    ax.fill_between(betas, -band, band, color="0.87", label="two standard errors")
    for curve in curves:
        ax.plot(betas, curve(betas) - truth(betas), color=BLUE, linewidth=1)
    ax.set(xlabel="β", ylabel="error in log Z (nats)")
    ax.legend()
    return ax
