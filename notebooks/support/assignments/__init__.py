"""The take-home assignments: a module each, with the student's `data`. Their keys are elsewhere."""

import hashlib
import math
import os
from pathlib import Path

import numpy as np

reported: dict[str, float] = {}  # the marker reads this, and not what a notebook prints


def report(**answers: object) -> None:
    """Hand in numbers under the names that a question gives them. It does not judge them."""
    for name, value in answers.items():
        reported.pop(name, None)
        given = np.asarray(value)
        if value is ...:
            print(f"{name}: not answered yet.")
        elif given.size != 1 or given.dtype.kind not in "biuf" or not math.isfinite(given.item()):
            print(f"{name}: not handed in, since it must be one finite number.")
        else:
            reported[name] = float(given.item())
            print(f"{name}: handed in as {reported[name]:.6g}.")


def class_word() -> str:
    """The lecturer's word: that of `HMRF_WORD`, or else the one that came with the handout."""
    file = Path(__file__).with_name("word.txt")
    stored = file.read_text(encoding="utf-8") if file.exists() else ""
    return os.environ.get("HMRF_WORD", stored).strip()


def seed(student: str, assignment: str) -> int:
    """The same on every machine. Case, and spaces round the id, do not matter."""
    name = str(student).strip().casefold()
    if not name:
        raise ValueError("The student id is empty. Write yours between the quotation marks.")
    text = "/".join(filter(None, [assignment, name, class_word()]))
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8])
