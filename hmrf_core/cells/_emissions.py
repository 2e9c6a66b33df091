"""The emissions, in the form that fits of cells use."""

from functools import partial

from hmrf_core import hidden

Bernoulli, Gaussian = hidden.Bernoulli, partial(hidden.Gaussian, exact=False)
