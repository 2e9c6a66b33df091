"""Each check against other right answers, its named slips, and nonsense.

`answers/NAME.py` goes with `support/exercises/NAME.py`. It holds `RIGHT`, an answer for each
exercise that is unlike the folded solution, and `WRONG`, a list of wrong ones.
"""

import ast
import importlib
import inspect

import numpy as np
import pytest

from support.checks import check, judge_of
from support.refresh import read
from tests.lessons.parts import NOTEBOOKS, exercises

NAMES = [name for path in NOTEBOOKS for name, _, _ in exercises(read(path))]
each_exercise = pytest.mark.parametrize("name", NAMES)


@pytest.fixture
def verdict(name, capsys):
    def of(answer):
        check(name, answer)
        return capsys.readouterr().out.removeprefix(f"Exercise {name}: ")

    return of


def answers(name, kind):
    module = judge_of(name).__module__.rpartition(".")[2]
    found = importlib.import_module(f"tests.lessons.answers.{module}")
    return getattr(found, kind)[int(name.partition(".")[2])]


def named_slips(name):
    tree = ast.parse(inspect.getsource(judge_of(name)))
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [ast.literal_eval(node.args[1]) for node in calls if ast.unparse(node.func) == "slip"]


@each_exercise
def test_accepts_another_right_answer(name, verdict):
    assert verdict(answers(name, "RIGHT")) == "correct.\n"


@each_exercise
def test_each_named_slip_is_earned_by_a_wrong_answer(name, verdict):
    verdicts = [verdict(wrong) for wrong in answers(name, "WRONG")]
    assert all(text.startswith("not yet.") for text in verdicts)
    assert named_slips(name)
    for message in named_slips(name):
        assert any(message in text for text in verdicts), message


@each_exercise
def test_is_gentle_before_an_attempt(name, verdict):
    assert verdict(...).startswith("not attempted")
    if callable(answers(name, "RIGHT")):
        assert verdict(lambda *_: ...).startswith("not attempted")


@each_exercise
def test_nonsense_gets_advice_and_no_traceback(name, verdict):
    for junk in [None, "text", np.nan, -12345.0, [], np.zeros((2, 3, 4)), {}]:
        assert verdict(junk).startswith("not yet.")
        assert verdict(lambda *_, junk=junk: junk).startswith("not yet.")
    assert verdict(lambda *_: 1 / 0).startswith("not yet.")


def test_no_two_exercises_share_a_name():
    assert len(set(NAMES)) == len(NAMES)


def test_an_unknown_exercise_is_named():
    with pytest.raises(ValueError, match=r"no exercise '1\.99'"):
        check("1.99", 0)
