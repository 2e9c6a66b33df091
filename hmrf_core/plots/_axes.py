"""The axes that a figure is drawn on when none are given."""

from matplotlib.axes import Axes


def new_axes(width: float, height: float, *, projection: str | None = None) -> Axes:
    """On a new figure of this size in inches. Only this needs pyplot, so reports never load it."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(width, height), layout="constrained")
    return figure.add_subplot(projection=projection)
