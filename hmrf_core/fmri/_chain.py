"""Running one parcel's chain until it has settled."""

from typing import NamedTuple

import numpy as np

from hmrf_core._types import Array
from hmrf_core.fmri._sampler import Evidence, Prior, State, advance

DRAWS = 200  # that are kept of each unknown, however long the chain
SETTLED = 1.1  # above this R-hat, the two halves of a chain disagree


class Chain(NamedTuple):
    """What is kept of a chain."""

    draws: State  # each part has a first axis of DRAWS
    shares: Array  # (conditions, voxels, 2): the chances of being activated, and deactivated
    rhat: float
    sweeps: int


def settle(
    data: Evidence, prior: Prior, state: State, sweeps: int, most: int, rng: np.random.Generator
) -> Chain:
    """Drop a third of the sweeps. While the halves of the rest disagree, double its length."""
    shares, dropped = np.zeros((*state.labels.shape, 2)), sweeps // 3
    advance(data, prior, state, dropped, shares.copy(), rng)
    draws = State(*(np.empty((DRAWS, *part.shape), part.dtype) for part in state))
    done, kept = dropped, 0
    while True:
        stops = np.linspace(done, sweeps, DRAWS - kept + 1).round().astype(int)
        for draw, steps in enumerate(np.diff(stops).tolist(), kept):
            advance(data, prior, state, steps, shares, rng)
            for record, part in zip(draws, state, strict=True):
                record[draw] = part
        rhat = max(float(np.quantile(split_rhat(part), 0.99)) for part in (draws.levels, draws.h))
        if rhat <= SETTLED or 2 * sweeps - dropped > most:
            return Chain(draws, shares / (sweeps - dropped), rhat, sweeps)
        done, sweeps, kept = sweeps, 2 * sweeps - dropped, DRAWS // 2
        for record in draws:  # every second draw stays, so that all are evenly spaced
            record[:kept] = record[1::2]


def split_rhat(draws: Array) -> Array:
    """Gelman and Rubin's R-hat between the halves of a chain: near 1 if they agree."""
    halves = draws.reshape(2, len(draws) // 2, -1)
    within, n = halves.var(axis=1, ddof=1).mean(axis=0), halves.shape[1]
    return np.asarray(np.sqrt((n - 1) / n + halves.mean(axis=1).var(axis=0, ddof=1) / within))
