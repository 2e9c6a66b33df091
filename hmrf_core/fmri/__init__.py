"""Joint detection-estimation: where a brain responds, and with what time course."""

from hmrf_core.fmri._analyse import analyse
from hmrf_core.fmri._design import canonical
from hmrf_core.fmri._result import Analysis, Contrast
from hmrf_core.fmri._run import Run
from hmrf_core.fmri._simulate import Simulation, simulate

__all__ = ["Analysis", "Contrast", "Run", "Simulation", "analyse", "canonical", "simulate"]
