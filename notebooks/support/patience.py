"""Stopping a function that never returns."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

SECONDS = 10.0  # of the processor's time, so that a busy machine fails no right answer


class OutOfPatience(Exception):
    """The code ran for more than `SECONDS`."""


class _Watch:
    """One thread that looks at the clock, since a check may make thousands of short calls."""

    def __init__(self) -> None:
        self.deadline: float | None = None
        self.fired = False
        self.thread = threading.Thread()

    def run(self) -> None:
        while True:
            time.sleep(0.25)
            if (deadline := self.deadline) is not None and time.process_time() > deadline:
                self.deadline, self.fired = None, True
                _thread.interrupt_main()


_watch = _Watch()


@contextmanager
def limited() -> Iterator[None]:
    """Press the stop button after `SECONDS`, and raise `OutOfPatience` in its place."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _watch.deadline, _watch.fired = time.process_time() + SECONDS, False
    if not _watch.thread.is_alive():
        _watch.thread = threading.Thread(target=_watch.run, daemon=True)
        _watch.thread.start()
    # A process that was started in the background ignores the button, and so would ignore us.
    if deaf := signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt as stop:
        if _watch.fired:
            raise OutOfPatience().with_traceback(stop.__traceback__) from None
        raise
    finally:
        _watch.deadline = None
        if deaf:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
