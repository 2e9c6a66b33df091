"""The labelled controls of an explorer."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets

_STYLE = {"description_width": "initial"}
_LAYOUT = {"width": "auto", "min_width": "300px", "margin": "2px 24px 2px 0"}


def slider(label: str, low: float, high: float, step: float, value: float) -> Any:
    """A slider over numbers; over whole numbers if all four are."""
    whole = all(isinstance(number, int) for number in (low, high, step, value))
    kind = widgets.IntSlider if whole else widgets.FloatSlider
    return kind(
        value=value, min=low, max=high, step=step, description=label, style=_STYLE, layout=_LAYOUT
    )


def choice(label: str, options: Sequence[Any] | Mapping[str, Any], value: Any = None) -> Any:
    """One of several options, the first by default. Numbers get a slider, and names a menu."""
    pairs = list(options.items()) if isinstance(options, Mapping) else list(options)
    numbers = all(isinstance(option, int | float) for option in pairs)
    kind = widgets.SelectionSlider if numbers else widgets.Dropdown
    control = kind(options=pairs, description=label, style=_STYLE, layout=_LAYOUT)
    if numbers:  # its own read-out can be typed in, which blanks it
        control.readout, shown = False, widgets.Label(layout={"min_width": "56px"})
        widgets.dlink((control, "label"), (shown, "value"))
        control.parts = [control, shown]
    if value is not None:
        control.value = value
    return control


def player(label: str, last: int, value: int = 0) -> Any:
    """A slider from 0 to `last`, with buttons that play it as a film."""
    control = slider(label, 0, last, 1, value)
    buttons = widgets.Play(
        value=value, min=0, max=last, interval=250, layout={"min_width": "110px"}
    )
    widgets.jslink((buttons, "value"), (control, "value"))
    control.parts = [buttons, control]
    return control


def steps(label: str, options: Sequence[Any] | Mapping[str, Any]) -> Any:
    """A row of buttons, one for each stage of something. The first is pressed."""
    pairs = list(options.items()) if isinstance(options, Mapping) else list(options)
    return widgets.ToggleButtons(
        options=pairs, description=label, style=_STYLE | {"button_width": "auto"}, layout=_LAYOUT
    )


def stops(control: Any, count: int = 3) -> list[Any]:
    """Values that show what a control does: all of a list, or `count` along a slider."""
    if hasattr(control, "examples"):
        return list(control.examples())
    if hasattr(control, "options"):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    last = round((control.max - control.min) / control.step)
    places = sorted({round(last * i / (count - 1)) for i in range(count)})
    return [min(control.min + control.step * place, control.max) for place in places]
