"""The prior on a weight matrix's columns: a mixture of Dirichlet laws."""

import numpy as np
from scipy.special import gammaln

from hmrf_core._types import Array
from hmrf_core.motifs._text import Text

# BLOSUM62 (Henikoff and Henikoff 1992), in half bits, for ACDEFGHIKLMNPQRSTVWY.
BLOSUM62 = """
 4  0 -2 -1 -2  0 -2 -1 -1 -1 -1 -2 -1 -1 -1  1  0  0 -3 -2
 0  9 -3 -4 -2 -3 -3 -1 -3 -1 -1 -3 -3 -3 -3 -1 -1 -1 -2 -2
-2 -3  6  2 -3 -1 -1 -3 -1 -4 -3  1 -1  0 -2  0 -1 -3 -4 -3
-1 -4  2  5 -3 -2  0 -3  1 -3 -2  0 -1  2  0  0 -1 -2 -3 -2
-2 -2 -3 -3  6 -3 -1  0 -3  0  0 -3 -4 -3 -3 -2 -2 -1  1  3
 0 -3 -1 -2 -3  6 -2 -4 -2 -4 -3  0 -2 -2 -2  0 -2 -3 -2 -3
-2 -3 -1  0 -1 -2  8 -3 -1 -3 -2  1 -2  0  0 -1 -2 -3 -2  2
-1 -1 -3 -3  0 -4 -3  4 -3  2  1 -3 -3 -3 -3 -2 -1  3 -3 -1
-1 -3 -1  1 -3 -2 -1 -3  5 -2 -1  0 -1  1  2  0 -1 -2 -3 -2
-1 -1 -4 -3  0 -4 -3  2 -2  4  2 -3 -3 -2 -2 -2 -1  1 -2 -1
-1 -1 -3 -2  0 -3 -2  1 -1  2  5 -2 -2  0 -1 -1 -1  1 -1 -1
-2 -3  1  0 -3  0  1 -3  0 -3 -2  6 -2  0  0  1  0 -3 -4 -2
-1 -3 -1 -1 -4 -2 -2 -3 -1 -3 -2 -2  7 -1 -2 -1 -1 -2 -4 -3
-1 -3  0  2 -3 -2  0 -3  1 -2  0  0 -1  5  1  0 -1 -2 -2 -1
-1 -3 -2  0 -3 -2  0 -3  2 -2 -1  0 -2  1  5 -1 -1 -3 -3 -2
 1 -1  0  0 -2  0 -1 -2  0 -2 -1  1 -1  0 -1  4  1 -2 -3 -2
 0 -1 -1 -1 -2 -2 -2 -1 -1 -1 -1  0 -1 -1 -1  1  5  0 -2 -2
 0 -1 -3 -2 -1 -3 -3  3 -2  1  1 -3 -2 -2 -3 -2  0  4 -3 -1
-3 -2 -4 -3  1 -2 -2 -3 -3 -2 -1 -4 -4 -2 -3 -3 -2 -3 11  2
-2 -2 -3 -2  3 -3  2 -1 -2 -1 -1 -2 -3 -1 -2 -2 -2 -1  2  7
"""
DNA_WEIGHT, PROTEIN_WEIGHT = 2.0, 10.0  # pseudo-counts in a column
BLANK_WEIGHT, BLANK_SHARE = 100.0, 0.2


class Prior:
    """Pseudo-counts in proportion to the letters' frequencies.

    Protein has 20 more components, one for the usual substitutes of each amino acid. A column of
    I, L and V then counts as conserved, although no letter in it need repeat.

    A large set of DNA has one more, for columns that are like the background. The price of
    fitting a column grows with the number of sites, and would forbid a long spacer.
    """

    def __init__(self, text: Text) -> None:
        f = text.frequencies
        if text.size > 4:
            scores = np.array(BLOSUM62.split(), dtype=float).reshape(20, 20)
            means = np.vstack([f, f * 2 ** (scores / 2)])
            self.alpha = PROTEIN_WEIGHT * means / means.sum(axis=1, keepdims=True)
            shares = np.r_[1, f] / 2
        elif text.large:
            self.alpha = np.outer([DNA_WEIGHT, BLANK_WEIGHT], f)
            shares = np.array([1 - BLANK_SHARE, BLANK_SHARE])
        else:
            self.alpha, shares = DNA_WEIGHT * f[None], np.ones(1)
        self.constant = np.log(shares) - _log_beta(self.alpha)

    def update(self, counts: Array) -> tuple[Array, Array]:
        """Each column's posterior mean, and the log probability of its letters."""
        posterior = counts[:, None] + self.alpha
        # log P(letters, component) = log share + log B(alpha + counts) - log B(alpha)
        joint = self.constant + _log_beta(posterior)
        marginal = np.logaddexp.reduce(joint, axis=1)
        weights = np.exp(joint - marginal[:, None]) / posterior.sum(axis=2)
        return np.einsum("kc,kcl->kl", weights, posterior), marginal


def _log_beta(alpha: Array) -> Array:
    return np.asarray(gammaln(alpha).sum(axis=-1) - gammaln(alpha.sum(axis=-1)))
