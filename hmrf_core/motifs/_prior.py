"""The prior on a weight matrix's columns: a mixture of Dirichlet laws."""

import numpy as np
from scipy.special import gammaln

from hmrf_core._types import Array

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
DNA_WEIGHTS, DNA_SHARES = (2.0, 50.0), (0.75, 0.25)
PROTEIN_WEIGHT = 10.0


class Prior:
    """Pseudo-counts in proportion to the letters' frequencies.

    Protein has 20 more components, one for the usual substitutes of each amino acid. A column of
    I, L and V then counts as conserved, although no letter in it need repeat.
    """

    def __init__(self, frequencies: Array) -> None:
        if len(frequencies) == 4:
            self.alpha, shares = np.outer(DNA_WEIGHTS, frequencies), np.array(DNA_SHARES)
        else:
            scores = np.array(BLOSUM62.split(), dtype=float).reshape(20, 20)
            means = np.vstack([frequencies, frequencies * 2 ** (scores / 2)])
            self.alpha = PROTEIN_WEIGHT * means / means.sum(axis=1, keepdims=True)
            shares = np.r_[1, frequencies] / 2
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
