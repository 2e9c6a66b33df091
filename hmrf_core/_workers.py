"""Mapping a random function over independent pieces of work."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextvars import ContextVar
from threading import Event
from typing import TypeVar

import numpy as np

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


def checkpoint() -> None:
    """Long loops call this about every tenth of a second, so that they can be stopped."""
    if (stop := _stop.get()) is not None and stop.is_set():
        raise KeyboardInterrupt


def map_seeded(
    function: Callable[[Piece, np.random.Generator], Result],
    pieces: Sequence[Piece],
    rng: np.random.Generator,
    *,
    executor: Executor | None = None,
    progress: bool = False,
) -> list[Result]:
    """Return ``function(piece, generator)`` for each piece, in order.

    The generators are seeded before any work starts, so the number of workers cannot change
    the result. For a pool of processes, `function` must be picklable.
    """
    seeds = np.random.SeedSequence(rng.integers(2**63, size=2).tolist()).spawn(len(pieces))
    generators = [np.random.default_rng(seed) for seed in seeds]
    results = (
        executor.map(function, pieces, generators)
        if executor
        else map(function, pieces, generators)
    )
    if not progress:
        return list(results)
    from tqdm.auto import tqdm

    return list(tqdm(results, total=len(pieces), leave=False))
