"""Figures of lesson 11."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from scipy.stats import norm

from hmrf_core._types import Array
from hmrf_core.fmri import Analysis, Run
from support.pictures import BLUE, GREY, ORANGE, RED, panels

_CLASSES = {-1: ("deactivated", BLUE), 0: ("silent", GREY), 1: ("activated", ORANGE)}
_MAP = ListedColormap([BLUE, "0.88", ORANGE])


def draw_classes(ax: Axes, labels: Array, title: str, truth: Array | None = None) -> None:
    """A slice of labels: blue is -1, grey 0 and orange 1. A cross marks each wrong one."""
    picture = labels.reshape(labels.shape[:2])
    ax.imshow(picture, cmap=_MAP, vmin=-1, vmax=1)
    if truth is not None:
        rows, columns = np.nonzero(picture != truth.reshape(picture.shape))
        ax.plot(columns, rows, "kx", markersize=4, markeredgewidth=0.8)
        title += f"\n{1 - len(rows) / picture.size:.1%} right"
    ax.set_title(title, y=1.0)
    ax.set_axis_off()


def one_voxel(run: Run, y: Array, hrf: Array) -> Any:
    """The response to one event, and a voxel's scans above the events of a run."""
    left, right = axes = panels(2, size=(9, 2.9), width_ratios=[1, 2.6])
    left.plot(hrf)
    left.set(xlabel="seconds after an event", ylabel="signal", title="the response h")
    right.plot(run.tr * np.arange(run.n_scans), y, ".-", color=GREY, linewidth=0.8, label="scans")
    onsets = run.events["onset"][run.events["trial_type"] == "a"]
    right.plot(onsets, np.full(len(onsets), y.min() - 0.4), "|", color=RED, label="events")
    right.set(xlabel="seconds", ylabel="brightness", title="one voxel", ylim=(None, y.max() + 1))
    right.legend(ncols=2, loc="upper right")
    return axes


def fitted(times: Array, y: Array, fit: Array) -> Axes:
    """A voxel's scans and the GLM's curve through them."""
    ax: Axes = panels(size=(9, 2.6))
    ax.plot(times, y, ".", color=GREY, label="scans")
    ax.plot(times, fit, label="fitted")
    ax.set(xlabel="seconds", ylabel="brightness", ylim=(None, y.max() + 1))
    ax.legend(ncols=2, loc="upper right")
    return ax


def voxel_by_voxel(labels: Array, seen: Array, guess: Array) -> Any:
    """True labels, the GLM's levels, and the labels that a threshold gives."""
    axes = panels(3, size=(8.5, 2.9))
    draw_classes(axes[0], labels, "true labels")
    image = axes[1].imshow(seen, cmap="cividis")
    axes[1].set_title("levels from the GLM")
    axes[1].set_axis_off()
    axes[1].figure.colorbar(image, ax=axes[1], shrink=0.8)
    draw_classes(axes[2], guess, "level above 0.5", labels)
    return axes


def beside_library(labels: Array, guesses: Mapping[str, Array], betas: Array, mean: float) -> Any:
    """Two samplers' labels, and the chain of beta."""
    axes = panels(3, size=(9, 3), width_ratios=[1, 1, 1.5])
    for ax, (name, guess) in zip(axes, guesses.items(), strict=False):
        draw_classes(ax, guess, name, labels)
    axes[2].plot(betas, linewidth=0.8, label="our chain")
    axes[2].axhline(mean, color=RED, linestyle="--", label="the library's mean")
    axes[2].set(xlabel="sweep", ylabel="β", ylim=(0, 1.6))
    axes[2].legend(loc="lower right")
    return axes


def label_maps(truth: Mapping[Hashable, Array], results: Mapping[str, Analysis]) -> Any:
    """Risser's Fig. 6: a row for each condition, with the truth and each model's labels."""
    axes = panels(1 + len(results), len(truth), size=(9, 5.5))
    for row, (c, labels) in zip(axes, truth.items(), strict=True):
        draw_classes(row[0], labels, f"truth, condition {c}")
        for ax, (name, result) in zip(row[1:], results.items(), strict=True):
            draw_classes(ax, result.labels[c], name, labels)
    return axes


def mixtures(results: Mapping[str, Analysis], condition: str) -> Any:
    """Risser's Fig. 7: the three classes' densities that each model learned."""
    axes = panels(len(results), size=(9, 2.8), sharey=True)
    levels = np.linspace(-2, 2, 400)
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        rows = result.mixture[result.mixture["condition"] == condition]
        for label, mean, deviation in rows[["label", "mean", "deviation"]].to_numpy():
            text, colour = _CLASSES[int(label)]
            ax.plot(levels, norm.pdf(levels, mean, deviation), color=colour, label=text)
        for level in (-1, 1):
            ax.axvline(level, color="black", linestyle=":", linewidth=1)
        ax.set(title=name, xlabel="level")
    axes[0].set_ylabel("density")
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return axes


def errors_by_beta(ax: Axes, errors: Mapping[float, float], beta: float, learned: float) -> None:
    """The share of wrong labels at each fixed beta, with the chosen and the learned one."""
    ax.plot(list(errors), 100 * np.array(list(errors.values())), ".-")
    ax.plot(beta, 100 * errors[beta], "ko", markersize=8)
    ax.axvline(learned, color=RED, linestyle="--")
    ax.text(learned, 34, "learned β ", color=RED, ha="right", va="top")
    ax.set(xlabel="fixed β", ylabel="wrong labels (%)", ylim=(0, 35))


def rates(betas: Array, fixed: Array, learned: float, usmm: Array) -> Axes:
    """Risser's Fig. 8. The rates have a column for each of the classes -1, 0 and 1."""
    ax: Axes = panels(size=(6.5, 3.3))
    for (name, colour), curve, rate in zip(_CLASSES.values(), fixed.T, usmm, strict=True):
        ax.plot(betas, 100 * curve, color=colour, label=name)
        ax.plot(learned, 100 * rate, "D", color=colour, markeredgecolor="black")
    ax.plot([], [], "D", color="white", markeredgecolor="black", label="β learned")
    ax.set(xlabel="β", ylabel="rightly labelled (%)")
    ax.legend(loc="lower right")
    return ax
