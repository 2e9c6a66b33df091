"""Real data where it can be had, and an unmistakable stand-in where it cannot."""

import html
from collections.abc import Callable
from typing import TypeVar

from IPython.display import display

from hmrf_core import DataUnavailableError

Data = TypeVar("Data")

BANNER = "SIMULATED STAND-IN: THIS IS NOT THE REAL DATA"


def real_or_stand_in(load: Callable[[], Data], simulate: Callable[[], Data]) -> tuple[Data, bool]:
    """Return the data and whether it is real. A wrong checksum is still an error."""
    try:
        return load(), True
    except DataUnavailableError as error:
        advice = f"What the text says about the real data does not hold for it. {error}"
    box = (
        '<div role="alert" style="background: #F0E442; color: black; border: 6px solid #D55E00; '
        f'padding: 1em"><p style="font-size: 1.6em"><b>{BANNER}</b></p>'
        f"<p>{html.escape(advice)}</p></div>"
    )
    bundle = {"text/html": box, "text/plain": f"{BANNER}. {advice}"}
    display(bundle, raw=True)  # type: ignore[no-untyped-call]
    return simulate(), False
