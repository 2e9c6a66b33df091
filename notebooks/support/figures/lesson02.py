"""Figures of lesson 02."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from hmrf_core._types import Array
from support.pictures import BLUE, GREEN, ORANGE


def with_peak(ax: Axes, betas: Array, score: Array, title: str) -> None:
    """A score against beta, with its highest point marked."""
    ax.plot(betas, score)
    best = betas[score.argmax()]
    ax.plot(best, score.max(), "o")
    ax.set(xlabel="β", ylabel="score", title=f"{title}: best at {best:.2f}")


def counts_and_weights(
    axes: Sequence[Axes], u: Array, counts: Array, weights: Array, probability: Array
) -> None:
    """The two factors of P(U = u), and their product."""
    parts = [
        (counts, "states g(u)", BLUE, 210),
        (weights, "weight, relative to u = 18", ORANGE, 1.05),
        (probability, "probability", GREEN, 1.05),
    ]
    for ax, (heights, name, colour, top) in zip(axes, parts, strict=True):
        ax.vlines(u, 0, heights, colors=colour, linewidth=14)
        ax.set(xlabel="u", ylabel=name, xticks=[6, 10, 14, 18], xlim=(4.5, 19.5), ylim=(0, top))
    axes[2].set_title(f"one colour: {probability[-1]:.0%}", y=1.0)


def line_and_dots(
    ax: Axes, betas: Array, line: Array, tried: Array, dots: Array, derivative: str, name: str
) -> None:
    """A derivative of log Z, and the sampled quantity that should equal it."""
    ax.plot(betas, line, label=f"{derivative} of log Z")
    ax.plot(tried, dots, "o", label="sampled")
    ax.set(xlabel="β", ylabel=name)
    ax.legend()


def duration(seconds: float) -> str:
    """A time in the largest unit that fits."""
    for unit, length in [("years", 365.25 * 86400), ("days", 86400), ("minutes", 60)]:
        if seconds >= length:
            return f"{float(f'{seconds / length:.2g}'):,.0f} {unit}"
    return "under a second" if seconds < 1 else f"{seconds:.0f} seconds"
