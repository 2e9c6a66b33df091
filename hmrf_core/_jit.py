"""How every kernel is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first call, cache on disk, and let other threads run meanwhile.

    The cache notices changes to a kernel's own file only, so a kernel calls no kernel from
    another file. Division follows NumPy's rules, which lets loops that divide be vectorised.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
