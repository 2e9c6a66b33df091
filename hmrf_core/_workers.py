"""Long work: spreading it over workers, and keeping it within reach of the stop button.

Python hears Ctrl-C in its main thread alone, and only between two of its own instructions. So
compiled loops run in `batches`, and pieces on an executor look for a sign at each `checkpoint`.
"""

import atexit
import tempfile
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_BATCH = 50_000_000  # steps of a compiled loop that take about a tenth of a second
_GLANCE = 0.05  # seconds between two looks for a reason to stop

# In a worker: the file whose existence means "stop", and when to look for it next. Unlike an
# Event, a file reaches other processes too.
_sign: ContextVar[tuple[Path, float] | None] = ContextVar("sign", default=None)


def checkpoint() -> None:
    """End this piece of work if its caller has stopped waiting. Every kernel call does this."""
    if (sign := _sign.get()) is not None and time.monotonic() >= sign[1]:
        if sign[0].exists():
            raise CancelledError
        _sign.set((sign[0], time.monotonic() + _GLANCE))


def batches(count: int, steps_each: float) -> Iterator[tuple[int, int]]:
    """Split ``range(count)`` into (begin, end) pairs, each short enough for one kernel call."""
    size = max(1, int(_BATCH / max(steps_each, 1)))
    for begin in range(0, count, size):
        checkpoint()
        yield begin, min(begin + size, count)


def wait_for(call: Callable[[], Result], check: Callable[[], None] = checkpoint) -> Result:
    """Return ``call()``, which cannot be interrupted but lets other threads run.

    It runs in a thread of its own. Ctrl-C ends the wait, and the call finishes unheeded.
    """
    helper = ThreadPoolExecutor(1)
    future = helper.submit(call)
    helper.shutdown(wait=False)
    while not wait([future], _GLANCE).done:
        check()
    return future.result()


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
    the result. For a pool of processes, `function` must be picklable. After Ctrl-C or an error,
    the workers on this machine drop their pieces, and the executor can be used again.
    """
    seeds = np.random.SeedSequence(rng.integers(2**63, size=2).tolist()).spawn(len(pieces))
    generators = [np.random.default_rng(seed) for seed in seeds]
    if not executor:
        return list(_counted(map(function, pieces, generators), len(pieces), progress))
    sign = Path(tempfile.gettempdir(), f"hmrf-stop-{uuid.uuid4().hex}")
    try:
        results = executor.map(partial(_heeding, sign, function), pieces, generators)
        return wait_for(partial(list, _counted(results, len(pieces), progress)))
    except BaseException:
        with suppress(OSError):
            sign.touch()
            atexit.register(sign.unlink, missing_ok=True)
        raise


def _heeding(sign: Path, function: Callable[..., Result], *arguments: object) -> Result:
    token = _sign.set((sign, 0.0))
    try:
        checkpoint()
        return function(*arguments)
    finally:
        _sign.reset(token)


def _counted(results: Iterable[Result], total: int, progress: bool) -> Iterable[Result]:
    if not progress:
        return results
    from tqdm.auto import tqdm

    return tqdm(results, total=total, leave=False)
