"""Figures of lesson 01."""

import numpy as np
from matplotlib.axes import Axes

from hmrf_core._types import Array
from hmrf_core.potts import Chain
from support.pictures import panels


def law_of_u(exact: Array, shares: dict[str, Array]) -> Axes:
    """Exact probabilities as bars, and each sampler's frequencies as marks."""
    ax: Axes = panels()
    u = np.flatnonzero(exact)
    ax.bar(u, exact[u], width=1.2, color="0.82", label="exact")
    for (name, share), mark, shift in zip(shares.items(), "oD", (-0.25, 0.25), strict=True):
        ax.plot(u + shift, share[u], mark, label=name)
    ax.set(xlabel="U", ylabel="probability", title="3×3 torus, β = 0.5")
    ax.legend()
    return ax


def traces(ax: Axes, chains: dict[str, Chain], n_edges: int) -> None:
    """The share of agreeing edges along each chain."""
    for name, chain in chains.items():
        sweep = np.arange(1, len(chain.agreements) + 1)
        ax.plot(sweep, chain.agreements / n_edges, label=f"from {name}")
    ax.set(xlabel="sweep", ylabel="U / c", ylim=(0.4, 1.01))
    ax.legend(loc="lower right", ncols=2)


def test_picture() -> Array:
    """A disc, a ring, and bars from 1 to 8 pixels wide."""
    row, column = np.indices((80, 128))
    picture: Array = np.hypot(row - 24, column - 26) < 16
    picture |= abs(np.hypot(row - 50, column - 56) - 16) < 4
    for left, width in [(84, 8), (99, 4), (110, 2), (119, 1)]:
        picture[10:70, left : left + width] = True
    return picture.astype(int)
