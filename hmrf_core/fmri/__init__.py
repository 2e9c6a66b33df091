"""Joint detection-estimation: where a brain responds, and with what time course."""

from hmrf_core.fmri._run import Run

__all__ = ["Run"]
