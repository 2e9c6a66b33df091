"""Reading a contrast such as ``left-right``, when the conditions' names may hold a sign too."""

from collections.abc import Hashable, Iterator, Sequence

from hmrf_core.errors import InputError


def weights_of(text: str, conditions: Sequence[Hashable]) -> dict[Hashable, float]:
    """+1 for each condition that is added, and -1 for each that is subtracted."""
    readings = [*_readings("+" + text, conditions), *_readings(text, conditions)]
    if not readings:
        raise InputError(
            f"--contrast {text!r} is not a sum or a difference of conditions, each named once. "
            f"Write A-B or A+B-C-D, with names from {', '.join(map(repr, conditions))}."
        )
    if len(readings) > 1:
        raise InputError(
            f"--contrast {text!r} could mean {readings[0]} or {readings[1]}. Rename the "
            "conditions that hold a + or a -."
        )
    return readings[0]


def _readings(text: str, conditions: Sequence[Hashable]) -> Iterator[dict[Hashable, float]]:
    sign, rest = text.lstrip()[:1], text.lstrip()[1:].strip()
    if sign not in ("+", "-"):
        return
    for name in conditions:
        if rest.startswith(str(name)):
            tail, others = rest.removeprefix(str(name)), [c for c in conditions if c != name]
            for more in _readings(tail, others) if tail else [{}]:
                yield {name: 1.0 if sign == "+" else -1.0, **more}
