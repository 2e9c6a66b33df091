"""A figure that follows labelled controls, and leaves a still picture in the saved file."""

import html
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import ipywidgets as widgets
from matplotlib.axes import Axes

from support.pictures import Picture, figure_of

_STYLE = {"description_width": "initial"}
_LAYOUT = {"width": "auto", "min_width": "340px", "margin": "2px 24px 2px 0"}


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
    if value is not None:
        control.value = value
    return control


def player(label: str, last: int, value: int = 0) -> Any:
    """A slider from 0 to `last`, with buttons that play it as a film."""
    control = slider(label, 0, last, 1, value)
    control.buttons = widgets.Play(value=value, min=0, max=last, interval=250)
    widgets.jslink((control.buttons, "value"), (control, "value"))
    return control


class Explorer(widgets.VBox):  # type: ignore[misc]
    """Controls above a picture. See `explore`."""

    opened: ClassVar[list["Explorer"]] = []  # for the tests, which drive them all

    def __init__(
        self, draw: Callable[..., object], axes: Any, alt: str, controls: dict[str, Any]
    ) -> None:
        self.draw, self.axes, self.alt, self.controls = draw, axes, alt, controls
        self.screen, self.complaint = widgets.HTML(), widgets.HTML()
        row = []
        for control in controls.values():
            row += [control.buttons, control] if hasattr(control, "buttons") else [control]
        bar = widgets.Box(row, layout={"flex_flow": "row wrap"})
        super().__init__([bar, self.complaint, self.screen])
        self.redraw()
        figure_of(axes).set_layout_engine("none")  # laid out once: quicker, and nothing jumps
        for control in controls.values():
            control.observe(self._moved, "value")
        Explorer.opened.append(self)

    def redraw(self) -> None:
        """Draw the picture for the controls' present values."""
        figure = figure_of(self.axes)
        for ax in figure.axes:
            _wipe(ax)
        self.draw(self.axes, **{name: control.value for name, control in self.controls.items()})
        self.picture = Picture.of(figure, self.alt)
        self.screen.value = self.picture.tag(self.picture.png(small=False))

    def tour(self) -> Iterator[str]:
        """Move each control to both ends and the middle, then all to each end together.

        After each move, yield the name of the control that moved.
        """
        stops = {name: _stops(control) for name, control in self.controls.items()}
        home = {name: control.value for name, control in self.controls.items()}
        moves = [(name, value) for name in stops for value in [*stops[name], home[name]]]
        moves += [(name, stops[name][end]) for end in (0, -1) for name in stops]
        for name, value in [*moves, *home.items()]:
            if self.controls[name].value != value:
                self.controls[name].value = value
                yield name

    def _moved(self, _: object) -> None:
        try:
            self.redraw()
        except Exception as error:
            # JupyterLab hides a callback's traceback in its log, so say it by the picture.
            self.complaint.value = f"<b>The picture was not redrawn.</b> {html.escape(repr(error))}"
            raise
        self.complaint.value = ""

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = self.picture._repr_mimebundle_()
        return super()._repr_mimebundle_(**options) | data, metadata


def explore(draw: Callable[..., object], axes: Any, *, alt: str, **controls: Any) -> Explorer:
    """Call ``draw(axes, **values)`` now and whenever a control moves. End a cell with it.

    Before each call the axes lose what was plotted on them, but keep their labels and ticks,
    which take most of a new figure's time. So `draw` must not add axes or colour bars.
    """
    return Explorer(draw, axes, alt, controls)


def _wipe(ax: Axes) -> None:
    if ax.get_label() == "<colorbar>":
        return
    for artist in [*ax.lines, *ax.images, *ax.collections, *ax.patches, *ax.texts, ax.get_legend()]:
        if artist is not None:
            artist.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.relim()
    ax.set_autoscale_on(True)


def _stops(control: Any) -> list[Any]:
    if hasattr(control, "options"):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    middle = control.min + control.step * round((control.max - control.min) / control.step / 2)
    return [control.min, middle, control.max]
