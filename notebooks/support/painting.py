"""A control for explorers: a grid of squares to click and paint. `painting.js` draws it."""

import base64
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets
from matplotlib.colors import to_rgba_array
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from support.pictures import BLUE, GREEN, ORANGE, PURPLE, RED, YELLOW

_PALETTE = [BLUE, ORANGE, GREEN, RED, PURPLE, YELLOW]
_ZERO = ord("0")  # a square travels as one character


@dataclass(frozen=True, eq=False)
class Painting:
    """The value of each square, -1 where it is clear, and the (row, column) last touched."""

    marks: NDArray[np.int64]
    site: tuple[int, int]


def _packed(painting: Painting, _: object) -> dict[str, Any]:
    letters = (painting.marks + _ZERO).astype(np.uint8).tobytes().decode()
    return {"marks": letters, "site": list(painting.site)}


def _unpacked(sent: dict[str, Any], owner: "Grid") -> Painting:
    marks = np.frombuffer(sent["marks"].encode(), np.uint8).astype(np.int64) - _ZERO
    row, column = sent["site"]
    return Painting(marks.reshape(owner.value.marks.shape), (row, column))


class Grid(anywidget.AnyWidget):  # type: ignore[misc]
    """See `grid`."""

    _esm = Path(__file__).with_name("painting.js").read_text(encoding="utf-8")
    value = traitlets.Instance(Painting).tag(sync=True, to_json=_packed, from_json=_unpacked)
    settings: Any = traitlets.Dict().tag(sync=True)
    backdrop: Image.Image

    def image(self) -> Image.Image:
        """What the browser shows, for the still picture."""
        colours = (255 * to_rgba_array([*_PALETTE, "none"])).astype(np.uint8)
        marks = Image.fromarray(colours[self.value.marks])
        marks = marks.resize(self.backdrop.size, Image.Resampling.NEAREST)
        return Image.alpha_composite(self.backdrop.convert("RGBA"), marks).convert("RGB")

    def examples(self) -> Iterator[Painting]:
        """The present painting with a block of each colour across its upper left."""
        rows, columns = self.value.marks.shape
        for colour in self.settings["brushes"].values() or range(self.settings["q"]):
            marks = self.value.marks.copy()
            marks[rows // 4 : rows // 2 + 1, columns // 4 : columns // 2 + 1] = colour
            yield Painting(marks, (rows // 4, columns // 4))


def grid(
    label: str,
    marks: ArrayLike,
    *,
    q: int = 2,
    brushes: Mapping[str, int] | None = None,
    backdrop: ArrayLike | None = None,
    radius: int = 0,
    size: int = 280,
) -> Grid:
    """Squares to paint by mouse, touch or keyboard. Its value is a `Painting`.

    Parameters
    ----------
    marks : 2D array
        The first picture: colours from 0, and -1 for a clear square.
    q, brushes
        Buttons choose among `brushes`. Without them, a click steps to the next of `q` colours.
    backdrop : array of shape (height, width, 3)
        A photograph that shows through the clear squares: bytes, or floats from 0 to 1.
    radius, size
        Of the brush, in squares; and of the grid's longer side, in pixels.
    """
    first = np.array(marks, dtype=np.int64)
    used = [*first.ravel(), *(brushes or {"last": q - 1}).values()]
    if first.ndim != 2 or not first.size or min(used) < -1 or max(used) >= len(_PALETTE):
        raise ValueError(f"A grid needs a 2D array, and colours from -1 to {len(_PALETTE) - 1}.")
    rows, columns = first.shape
    width, height = (max(1, round(size * side / max(rows, columns))) for side in (columns, rows))
    behind = np.asarray([[[240, 240, 240]]] if backdrop is None else backdrop)
    behind = np.rint(255 * behind.clip(0, 1)) if behind.dtype.kind == "f" else behind
    photograph = Image.fromarray(behind.astype(np.uint8)).convert("RGB").resize((width, height))
    photograph.save(png := io.BytesIO(), "png")
    settings = {
        "label": label,
        "shape": [rows, columns],
        "size": [width, height],
        "q": q,
        "brushes": dict(brushes or {}),
        "radius": radius,
        "palette": _PALETTE,
        "backdrop": f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}",
    }
    start = Painting(first, (rows // 2, columns // 2))
    control = Grid(value=start, settings=settings | {"start": _packed(start, None)})
    control.backdrop = photograph
    return control
