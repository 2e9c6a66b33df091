"""The assignments' checks compare with stored numbers, so that a handout holds no solved code.

For each exercise, `stored.json` has cases: the arguments `given`, the result `wanted`, and what
each usual slip returns. The tests hold them all to working code.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def cases(exercise: str) -> list[SimpleNamespace]:
    """The stored cases, with their lists as arrays."""

    def loaded(value: object) -> object:
        return np.array(value) if isinstance(value, list) else value

    found = json.loads(Path(__file__).with_name("stored.json").read_text("utf-8"))[exercise]
    return [
        SimpleNamespace(
            given=[loaded(argument) for argument in case.pop("given")],
            **{name: loaded(value) for name, value in case.items()},
        )
        for case in found
    ]
