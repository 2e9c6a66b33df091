"""`check`, and the few words that the checks in `support.exercises` are written in.

Exercise "3.2" is judged by the function `exercise_2` of `support/exercises/lesson03.py`, and
"cells.1" by `exercise_1` of `cells.py` there. Such a function gets the student's answer, and
returns quietly if it is right.
"""

import copy
import importlib
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Answer = Callable[..., Any]


class Wrong(Exception):
    """The answer is wrong, for the reason given."""


class NotAttempted(Exception):
    """The answer still holds the `...` that it came with."""


def check(exercise: str, answer: object) -> None:
    """Say whether `answer` solves the exercise, and if not, what seems to be wrong."""
    judge = judge_of(exercise)
    try:
        judge(_attempted(answer))
    except NotAttempted:
        verdict = "not attempted yet. Replace the ... and run this cell again."
    except Wrong as reason:
        verdict = f"not yet. {reason}"
    else:
        verdict = "correct."
    print(f"Exercise {exercise}: {verdict}")


def judge_of(exercise: str) -> Callable[[Any], None]:
    """The function that judges an exercise."""
    group, _, number = exercise.partition(".")
    module = f"support.exercises.lesson{int(group):02}" if group.isdigit() else None
    try:
        found = importlib.import_module(module or f"support.exercises.{group}")
        judge: Callable[[Any], None] = getattr(found, f"exercise_{number}")
    except (ModuleNotFoundError, AttributeError) as error:
        raise ValueError(f"There is no exercise {exercise!r}.") from error
    return judge


def call(answer: Answer, *arguments: object) -> Any:
    """Run the student's function on copies of the arguments; its errors become advice."""
    if not callable(answer):
        raise Wrong("Give check the function itself, without calling it.")
    try:
        with np.errstate(all="ignore"):
            result = answer(*copy.deepcopy(arguments))
    except Exception as error:
        line = traceback.extract_tb(error.__traceback__)[-1].line
        where = f", at: {line}" if line else "."
        raise Wrong(f"Your function raised {type(error).__name__} ({error}){where}") from error
    if result is None:
        raise Wrong("Your function returned nothing. Does it end with a return?")
    return _attempted(result)


def numbers(result: Any, shape: tuple[int, ...] = ()) -> NDArray[np.float64]:
    """The result as floats of this shape; by default, one number."""
    wanted = f"an array of shape {shape}" if shape else "one number"
    try:
        array = np.asarray(result, dtype=float)
    except (TypeError, ValueError) as error:
        raise Wrong(f"The result should be {wanted}, not a {type(result).__name__}.") from error
    if array.shape != shape:
        raise Wrong(f"The result should be {wanted}, but its shape is {array.shape}.")
    return array


def close(got: ArrayLike, wanted: ArrayLike, tolerance: float = 1e-6) -> bool:
    """Whether every entry is within `tolerance` of the wanted one."""
    return bool(np.allclose(got, wanted, rtol=0, atol=tolerance))


def slip(made: object, message: str) -> None:
    """Name a known mistake. The tests demand a wrong answer that earns each such message."""
    if made:
        raise Wrong(message)


def expect(got: ArrayLike, wanted: ArrayLike, case: str, tolerance: float = 1e-6) -> None:
    """The last word, after the known slips. `case` starts the sentence: "On a ring of 5"."""
    if not close(got, wanted, tolerance):
        raise Wrong(f"{case}, the result should be {_short(wanted)}, but yours is {_short(got)}.")


def _attempted(value: Any) -> Any:
    if value is ... or (isinstance(value, tuple | list) and any(part is ... for part in value)):
        raise NotAttempted
    return value


def _short(value: ArrayLike) -> str:
    style = {"float_kind": lambda x: f"{round(x, 4) + 0.0:.10g}"}
    return np.array2string(np.asarray(value), threshold=12, formatter=style)  # type: ignore[arg-type]
