"""Figures of lesson 11."""

from collections.abc import Hashable, Mapping, Sequence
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
    left, right = axes = panels(2, size=(8, 2.9), width_ratios=[1, 2.6])
    left.plot(hrf)
    left.set(xlabel="seconds after an event", ylabel="signal", title="the response")
    right.plot(run.tr * np.arange(run.n_scans), y, ".-", color=GREY, linewidth=0.8, label="scans")
    onsets = run.events["onset"][run.events["trial_type"] == "a"]
    right.plot(onsets, np.full(len(onsets), y.min() - 0.4), "|", color=RED, label="events")
    right.set(xlabel="seconds", ylabel="brightness", title="one voxel", ylim=(None, y.max() + 1))
    right.legend(ncols=2, loc="upper right")
    return axes


def fitted(times: Array, y: Array, fit: Array) -> Axes:
    """A voxel's scans and the GLM's curve through them."""
    ax: Axes = panels(size=(8, 2.6))
    ax.plot(times, y, ".", color=GREY, label="scans")
    ax.plot(times, fit, label="fitted")
    ax.set(xlabel="seconds", ylabel="brightness", ylim=(None, y.max() + 1))
    ax.legend(ncols=2, loc="upper right")
    return ax


def voxel_by_voxel(labels: Array, seen: Array, guess: Array) -> Any:
    """True labels, the GLM's levels, and the labels that a threshold gives."""
    axes = panels(3, size=(8, 3.1))
    draw_classes(axes[0], labels, "true labels")
    image = axes[1].imshow(seen, cmap="cividis")
    axes[1].set_title("levels from the GLM")
    axes[1].set_axis_off()
    axes[1].figure.colorbar(image, ax=axes[1], shrink=0.8)
    draw_classes(axes[2], guess, "level above 0.5", labels)
    return axes


def beside_library(labels: Array, guesses: Mapping[str, Array], betas: Array, mean: float) -> Any:
    """Two samplers' labels, and the chain of beta."""
    axes = panels(3, size=(8, 3.5), width_ratios=[1, 1, 1.5])
    for ax, (name, guess) in zip(axes, guesses.items(), strict=False):
        draw_classes(ax, guess, name, labels)
    axes[2].plot(betas, linewidth=0.8, label="our chain")
    axes[2].axhline(mean, color=RED, linestyle="--", label="the library's mean")
    axes[2].set(xlabel="sweep", ylabel="β", ylim=(0, 1.6))
    axes[2].legend(loc="lower right")
    return axes


def label_maps(
    truth: Mapping[Hashable, Array], results: Mapping[str, Analysis], *, with_truth: bool = True
) -> Any:
    """Risser's Fig. 6: a row for each condition, with the truth and each model's labels."""
    axes = panels(with_truth + len(results), len(truth), size=(8, 5.4))
    for row, (c, labels) in zip(axes, truth.items(), strict=True):
        if with_truth:
            draw_classes(row[0], labels, f"truth, condition {c}")
        for ax, (name, result) in zip(row[-len(results) :], results.items(), strict=True):
            draw_classes(ax, result.labels[c], name if with_truth else f"{c}: {name}", labels)
    return axes


def mixtures(results: Mapping[str, Analysis], condition: str, floor: float | None = None) -> Any:
    """Risser's Fig. 7: the three classes' densities that each model learned."""
    axes = panels(len(results), size=(8, 2.8), sharey=True)
    levels = np.linspace(-2, 2, 400)
    for ax, (name, result) in zip(axes, results.items(), strict=True):
        rows = result.mixture[result.mixture["condition"] == condition]
        for label, mean, deviation in rows[["label", "mean", "deviation"]].to_numpy():
            text, colour = _CLASSES[int(label)]
            ax.plot(levels, norm.pdf(levels, mean, deviation), color=colour, label=text)
        for sign, hidden in ((1, ""), (-1, "_")):  # a legend skips names that start with _
            ax.axvline(sign, color="black", linestyle=":", linewidth=1, label=f"{hidden}true mean")
            if floor is not None:
                ax.axvline(
                    sign * floor, color=RED, linestyle="--", linewidth=1, label=f"{hidden}floor"
                )
        ax.set(title=name, xlabel="level")
    axes[0].set_ylabel("density")
    axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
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


def model() -> Axes:
    """The layers of joint detection-estimation, for four voxels in a row."""
    ax: Axes = panels(size=(7.5, 3.7))

    def node(x: float, y: float, text: str, colour: str = "white") -> None:
        ax.scatter(x, y, s=950, color=colour, edgecolor="black", zorder=3)
        ax.text(x, y, f"${text}$", ha="center", va="center", fontsize=12, zorder=4)

    def arrow(start: tuple[float, float], end: tuple[float, float], bend: float = 0) -> None:
        style = {
            "arrowstyle": "->",
            "shrinkA": 16,
            "shrinkB": 16,
            "connectionstyle": f"arc3,rad={bend}",
        }
        ax.annotate("", end, start, arrowprops=style | {"color": GREY if bend else "black"})

    ax.plot([0, 3], [2, 2], color=BLUE, linewidth=3)
    for i in range(4):
        for height, letter in enumerate("yaz"):
            node(i, height, f"{letter}_{i + 1}", "white" if height else "0.8")
            arrow((i, height + 1) if height < 2 else (1.5, 3), (i, height))
        for height in (0, 1):
            arrow((4.2, height), (i, height), -0.2)
    for x, y, symbol, name in [
        (1.5, 3, r"\beta", "coupling"),
        (4.2, 1, r"\mu, \sigma", "classes"),
        (4.2, 0, "g", "response"),
    ]:
        node(x, y, symbol)
        ax.text(x + 0.3, y, name, va="center")
    for height, name in enumerate(["scans (seen)", "levels", "labels (Potts)"]):
        ax.text(-0.4, height, name, ha="right", va="center")
    ax.set(xlim=(-1.5, 5.3), ylim=(-0.6, 3.35))
    ax.set_axis_off()
    return ax


def widened(means: Array, deviations: Array, se: float, seen: float) -> Any:
    """Two classes' densities of the true level, and of the GLM's estimate."""
    left, right = axes = panels(2, size=(8, 2.8))
    levels = np.linspace(-1.2, 2.2, 400)
    for label, (mean, deviation) in enumerate(zip(means, deviations, strict=True)):
        name, colour = _CLASSES[label]
        estimate = norm(mean, np.hypot(deviation, se))
        left.plot(levels, norm.pdf(levels, mean, deviation), color=colour, label=name)
        right.plot(levels, estimate.pdf(levels), color=colour)
        right.plot(seen, estimate.pdf(seen), "o", color=colour, markeredgecolor="black")
    right.axvline(seen, color="black", linestyle=":", linewidth=1)
    left.set(xlabel="true level $a$", ylabel="density", title="the classes")
    right.set(xlabel=r"estimate $\hat a$", ylabel="density", title="with the level integrated out")
    left.legend()
    return axes


def taking_turns(
    seen: float, se: float, means: Array, deviations: Array, sweeps: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A lone voxel's labels and levels, each drawn given the other."""
    labels, levels, label = np.zeros(sweeps, int), np.zeros(sweeps), 0
    for sweep in range(sweeps):
        share = deviations[label] ** 2 / (deviations[label] ** 2 + se**2)
        levels[sweep] = rng.normal(means[label] + share * (seen - means[label]), share**0.5 * se)
        heights = norm.pdf(levels[sweep], means, deviations)
        labels[sweep] = label = int(rng.choice(len(means), p=heights / heights.sum()))
    return labels, levels


def two_chains(chains: Mapping[str, tuple[Array, Array]]) -> Any:
    """Each chain's levels, coloured by their labels."""
    axes = panels(len(chains), size=(8, 2.9), sharey=True)
    for ax, (name, (labels, levels)) in zip(axes, chains.items(), strict=True):
        ax.scatter(np.arange(len(levels)), levels, s=4, c=[_CLASSES[int(z)][1] for z in labels])
        ax.set(xlabel="sweep", title=f"{name}: {np.mean(labels):.0%} activated")
    axes[0].set_ylabel("level")
    return axes


def walk(chain: Sequence[float], betas: Array, weights: Array) -> Any:
    """The start of a chain of beta, and its histogram under the exact density."""
    left, right = axes = panels(2, size=(8, 2.8))
    left.plot(chain[:80], drawstyle="steps-post")
    left.set(xlabel="step", ylabel="β", ylim=(0, 1.6), title="the first 80 steps")
    right.hist(chain, np.linspace(0, 1.6, 17), density=True, alpha=0.6, label="chain")
    right.plot(betas, weights / np.trapezoid(weights, betas), color="black", label="exact")
    right.set(xlabel="β", ylabel="density", title="all the steps")
    right.legend(loc="lower center")
    return axes


def seeds(
    traces: Mapping[float, Array],
    rhats: Mapping[float, float],
    quantity: str = "mean size of the levels",
) -> Any:
    """At each beta, a line for each seed's chain."""
    axes = panels(len(traces), size=(8, 3), sharey=True)
    for ax, (beta, chains) in zip(axes, traces.items(), strict=True):
        ax.plot(chains.T, linewidth=0.7)
        ax.set(xlabel="stored draw", title=f"β = {beta}: R-hat across seeds {rhats[beta]:.2f}")
    axes[0].set_ylabel(quantity)
    return axes
