"""Figures of lesson 06."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from hmrf_core import Graph
from hmrf_core._types import Array
from support.pictures import GREY, RED, panels


def noisy_disc() -> tuple[Array, Graph, Array]:
    """A disc of ones under unit Gaussian noise, its lattice, and its field."""
    disc = np.hypot(*(np.indices((48, 48)) - 23.5)) < 15
    noisy = disc + np.random.default_rng(0).standard_normal(disc.shape)
    return noisy, Graph.lattice(disc.shape), -((noisy.reshape(-1, 1) - np.arange(2)) ** 2) / 2


def bound(
    ax: Axes, m: Array, values: Array, log_z: float, beta: float, at: float | None = None
) -> None:
    """The variational bound against m, under the true log Z."""
    ax.plot(m, values)
    ax.axhline(log_z, color="black", linestyle="--")
    ax.annotate("log Z", (0.5, log_z), (0, -12), textcoords="offset points", ha="center")
    if at is not None:
        ax.plot(at, np.interp(at, m, values), "o", color=RED)
    ax.set(
        xlabel="m",
        ylabel="the bound" if at is None else "the bound, for one site",
        xticks=[0, 0.5, 1],
    )
    ax.set_title(f"β = {beta:.2f}", y=1.0)
    ax.locator_params(axis="y", nbins=4)


def cobweb(ax: Axes, update: Callable[[Array], Array], path: list[float]) -> None:
    """An iteration as a staircase between the update's curve and the diagonal."""
    m, corners = np.linspace(0, 1, 101), np.repeat(path, 2)
    ax.plot(m, m, color=GREY, linewidth=1)
    ax.plot(m, update(m))
    ax.plot(corners[:-1], corners[1:], color=RED, linewidth=1)
    ax.plot(path[-1], path[-1], "o", color=RED)
    ax.set(xlabel="m", ylabel="next m", xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    ax.set_title(f"ends at m = {path[-1]:.2f}", y=1.0)


def estimates(betas: Array, truth: Array, found: dict[str, Array]) -> Sequence[Axes]:
    """Several estimates of log Z, and a close view of their errors."""
    axes: Sequence[Axes] = panels(2, size=(9, 3.6))
    axes[0].plot(betas, truth, color="black", linewidth=4, label="exact")
    for (name, values), style in zip(found.items(), ["-", "-.", "-", "--", ":"], strict=True):
        axes[0].plot(betas, values, style, label=name)
        axes[1].plot(betas, 100 * (values / truth - 1), style)
    axes[0].set(xlabel="β", ylabel="log Z")
    axes[1].set(xlabel="β", ylabel="error in log Z (%)", ylim=(-10, 5))
    axes[0].legend()
    return axes


def peaks(ax: Axes, betas: Array, scores: dict[str, Array], truth: float) -> None:
    """Log-likelihoods, each shifted to peak at 0."""
    for (name, score), style in zip(scores.items(), ("-", "--"), strict=True):
        ax.plot(betas, score - score.max(), style, label=name)
    ax.axvline(truth, color=GREY, linestyle=":", label="true β")
    ax.set(xlabel="β", ylabel="log score, less its maximum", ylim=(-8, 0.5))
    ax.legend()


def recovery(ax: Axes, truths: Array, found: dict[str, Array], title: str) -> None:
    """The mean and standard deviation of each method's error, at each true beta."""
    ax.axhline(0, color="black", linewidth=0.8)
    for k, (name, values) in enumerate(found.items()):
        error = np.reshape(values, (len(truths), -1)) - truths[:, None]
        place, mark = truths + 0.015 * (k - 1), "osD"[k]
        ax.errorbar(place, error.mean(axis=1), error.std(axis=1), fmt=mark, ms=4, lw=1, label=name)
    ax.set(xlabel="true β", ylabel="estimate less truth", title=title, ylim=(-0.3, 0.6))
    ax.legend(loc="upper right")
