"""The Potts prior: P(labels) = exp(beta * U + sum of field[i, label_i]) / Z."""

from hmrf_core.potts._mean_field import mean_field
from hmrf_core.potts._model import agreements
from hmrf_core.potts._sample import Chain, sample

__all__ = ["Chain", "agreements", "mean_field", "sample"]
