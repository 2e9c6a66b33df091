"""Each assignment's `KEY`: its solved functions, its rubric, and each student's figures."""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hmrf_core import InputError

OPEN = "Open question"


class Tool(NamedTuple):
    """An exercise. It is marked on `inputs` that no student has seen, against `solution`.

    The student's function has the name of the solution. `view` takes out of a result whatever the
    exercise leaves free.
    """

    marks: int
    solution: Callable[..., Any]
    inputs: Callable[[np.random.Generator], tuple[Any, ...]]
    view: Callable[[Any], Any] = np.asarray


class Question(NamedTuple):
    """The marks that its figures share, those for its writing, and what the writing should say."""

    by_key: int
    by_hand: int
    rubric: str


class Figure(NamedTuple):
    """A number that a student should `report`, and how far from it a right answer may fall."""

    question: int
    name: str
    value: float
    tolerance: float


class Key(NamedTuple):
    """The exercises in order, the questions by their headings, and the figures for an id."""

    tools: list[Tool]
    questions: dict[str, Question]
    expected: Callable[[str], list[Figure]]


def names() -> list[str]:
    """The assignments that have a key."""
    return [module.name for module in pkgutil.iter_modules(__path__)]


def load(assignment: str) -> Key:
    """The key of an assignment."""
    if assignment not in names():
        raise InputError(
            f"There is no assignment {assignment!r}. Choose from {', '.join(names())}."
        )
    key: Key = importlib.import_module(f"{__name__}.{assignment}").KEY
    return key


def contrasts(field: Any) -> Any:
    """A field, without the constant that each site may add."""
    return field - field[:, :1]
