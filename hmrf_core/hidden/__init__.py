"""Labels that nobody saw: EM for a Potts prior under any emission."""

from hmrf_core.hidden._em import Fit, fit
from hmrf_core.hidden._emissions import Bernoulli, Emission, Gaussian
from hmrf_core.hidden._objective import score

__all__ = ["Bernoulli", "Emission", "Fit", "Gaussian", "fit", "score"]
