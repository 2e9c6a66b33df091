"""The take-home assignments: a module each, with `data`, `expected` and `RUBRIC`."""

import hashlib
from typing import NamedTuple


class Figure(NamedTuple):
    """A number that a student should report, and how far from it a right answer may fall."""

    question: int
    what: str
    value: float
    tolerance: float


def seed(student: str, assignment: str) -> int:
    """The same on every machine. Case, and spaces round the id, do not matter."""
    name = str(student).strip().casefold()
    if not name:
        raise ValueError("The student id is empty. Write yours between the quotation marks.")
    return int.from_bytes(hashlib.sha256(f"{assignment}/{name}".encode()).digest()[:8])
