"""How every kernel is compiled, cached and called."""

import _signal  # type: ignore[import-not-found]  # `signal` without its enums: ten times as quick
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

from numba import config
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload, register_jitable

from hmrf_core._workers import checkpoint, wait_for

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and let other threads run meanwhile.

    The cache notices changes to a kernel's own file only, so a kernel calls no kernel from
    another file. Division follows NumPy's rules, which lets loops that divide be vectorised.
    Ctrl-C takes effect when the call returns, so long work is split by `_workers.batches`.
    """
    if config.DISABLE_JIT:  # NUMBA_DISABLE_JIT=1, to step through a kernel in a debugger
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = _Kernel(function, targetoptions=options)
    with suppress(RuntimeError, OSError):  # no folder can be written, so each process compiles
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def part(function: F) -> F:
    """A function that only kernels call. It compiles sooner than one that Python can call too."""
    return cast(F, register_jitable(error_model="numpy")(function))


def lowest_bit(word: Any) -> Any:
    """The place of a whole number's lowest 1. In a kernel it is one instruction."""
    return type(word)((int(word) & -int(word)).bit_length() - 1)


overload(lowest_bit, strict=False)(lambda _: lambda word: trailing_zeros(word))


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose failure, as on a full disk, costs only the time to compile again."""

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _HeldInterrupt:
    """A handler of Ctrl-C that keeps it until `release` hands it to the usual one."""

    def __init__(self, usual: Callable[..., object]) -> None:
        self.usual = usual
        self.heard: list[tuple[object, ...]] = []

    def __call__(self, *signal: object) -> None:
        self.heard = [signal]

    def release(self) -> None:
        if self.heard:
            self.usual(*self.heard.pop())


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Numba runs Python code to pass arguments and results, and crashes if that code raises.

    So Ctrl-C is held back during a call. Compiling is too long to wait for and unsafe to break
    off, so it goes on in another thread.
    """

    def __call__(self, *arguments: object, **options: object) -> object:
        checkpoint()
        if not callable(usual := _interrupt_handler()):
            return super().__call__(*arguments, **options)
        held = _HeldInterrupt(usual)
        try:
            _signal.signal(_signal.SIGINT, held)
            return super().__call__(*arguments, **options)
        finally:
            _signal.signal(_signal.SIGINT, usual)
            held.release()

    def compile(self, signature: object) -> object:
        if isinstance(held := _interrupt_handler(), _HeldInterrupt):
            return wait_for(partial(super().compile, signature), held.release)
        return super().compile(signature)


def _interrupt_handler() -> object:
    """What Ctrl-C would run in this thread, if anything."""
    in_main = threading.current_thread() is threading.main_thread()
    return _signal.getsignal(_signal.SIGINT) if in_main else None
