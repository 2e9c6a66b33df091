"""Comparing weight matrices."""

from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.motifs._motif import Motif


def checked_matrix(name: str, given: Motif | ArrayLike) -> Array:
    """A fresh matrix whose rows sum to 1, from a motif, probabilities or counts."""
    if isinstance(given, list) and given and isinstance(given[0], Motif):
        raise InputError(f"{name} is a list of motifs. Give one of them, such as found[0].")
    matrix = _checks.finite(name, given.matrix if isinstance(given, Motif) else given)
    if matrix.ndim != 2 or not len(matrix) or matrix.shape[1] not in (4, 20):
        raise InputError(
            f"{name} must have a row for each position and a column for each of 4 or 20 letters, "
            f"but its shape is {matrix.shape}. If the letters are its rows, transpose it."
        )
    if (matrix < 0).any() or not matrix.any(axis=1).all():
        raise InputError(
            f"{name} must hold probabilities or counts, not log-odds: no entry may be negative, "
            "and no row all zero."
        )
    shares: Array = matrix.astype(float, order="C")
    shares /= shares.sum(axis=1, keepdims=True)
    return shares
