"""EM for one motif in the hard-core field, and the moves that change its phase and width."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs import _field
from hmrf_core.motifs._prior import Prior
from hmrf_core.motifs._text import Text

FLANK = 12  # columns that a move looks at, on each side
TOLL = 0.025  # the share of its greatest possible information that a column must earn
TRIES, SLACK = 3, 10.0  # runs of columns that a move tries, and how many nats worse they may look


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """One step of EM: the sites and evidence of its E-step, the matrix and rates of its M-step."""

    sites: _field.Posterior
    evidence: float
    matrix: Array
    rates: Array
    single: bool

    def called(self) -> tuple[Array, Array]:
        """The windows whose posterior is above 1/2, and their weights. No two can overlap."""
        chosen = np.einsum("ij->i", self.sites.weights) > 0.5 + 1e-6
        return self.sites.positions[chosen], self.sites.weights[chosen]


@dataclass(frozen=True, eq=False)
class Search:
    """What stays fixed while one motif is fitted."""

    text: Text
    prior: Prior
    narrowest: int
    widest: int

    def step(self, matrix: Array, rates: Array, single: bool) -> Fit:
        """One E-step and one M-step."""
        text, width = self.text, len(matrix)
        sites = _field.posterior(text, matrix, rates, single)
        log_z, expected = _field.prior(text, width, rates.sum(), single)
        counts = text.counts(sites.positions, sites.weights, width)
        mean, marginal = self.prior.update(counts)
        # evidence = log likelihood ratio - sum n log theta + sum log B(alpha + n) / B(alpha)
        evidence = sites.log_z - log_z - xlogy(counts, matrix).sum() + marginal.sum()
        # Scale lambda until the prior expects as many sites as the posterior does.
        factor = (sites.n_sites + 0.1) / expected
        if single:
            most = len(text.capacity(width))
            factor *= (most - expected) / (most - sites.n_sites + 0.1)
        strands = np.einsum("ij->j", sites.weights, dtype=float) + 0.1
        rates = rates.sum() * factor * strands / strands.sum()
        return Fit(sites=sites, evidence=evidence, matrix=mean, rates=rates, single=single)

    def begin(self, matrix: Array, single: bool) -> Fit:
        """The first step from a seed, with a site expected in each sequence or 500 letters."""
        strands = 2 if self.text.both_strands else 1
        rate = 1 / min(self.text.capacity(len(matrix)).mean(), 500)
        return self.step(matrix, np.full(strands, rate / strands), single)

    def climb(self, fit: Fit, steps: int, tolerance: float = 1e-3) -> Fit:
        """More steps, until the evidence stalls."""
        for _ in range(steps):
            before, fit = fit, self.step(fit.matrix, fit.rates, fit.single)
            if fit.evidence - before.evidence < 0.05 + tolerance * abs(fit.evidence):
                break
        return fit

    def finish(self, fit: Fit) -> Fit:
        """Alternate EM and moves, until no move is accepted."""
        for _ in range(12):
            fit = self.climb(fit, 6)
            moved = self.move(fit)
            if moved is None:
                break
            fit = moved
        return self.climb(fit, 30, 2e-4)

    def move(self, fit: Fit) -> Fit | None:
        """A better fit on another run of columns around the present sites, if there is one."""
        text, width = self.text, len(fit.matrix)
        # With many sites, even a trace of information is significant. The toll trims such flanks.
        toll = TOLL * np.log(text.size) * fit.sites.n_sites
        counts, background = _flanks(
            text.codes, text.lift, fit.sites.positions, fit.sites.weights, width, text.size
        )
        mean, marginal = self.prior.update(counts)
        gain = marginal - counts @ np.log(text.frequencies) + background - toll
        total = np.r_[0, np.cumsum(gain)]
        first, last = np.indices((len(total), len(total)))
        allowed = (last - first >= self.narrowest) & (last - first <= self.widest)
        allowed[FLANK, FLANK + width] = False
        score = np.where(allowed, total[last] - total[first], -np.inf).ravel()
        # The present columns chose the sites, so they look better than they are. Allow for that.
        enough = total[FLANK + width] - total[FLANK] - SLACK
        for run in np.argsort(-score, kind="stable")[:TRIES]:
            if score[run] < enough:
                break
            matrix = mean[first.flat[run] : last.flat[run]]
            trial = self.climb(self.step(matrix, fit.rates, fit.single), 2)
            if trial.evidence - toll * len(matrix) > fit.evidence - toll * width + 0.1:
                return trial
        return None


def evidence_of(text: Text, matrix: Array) -> float:
    """The evidence for a matrix that another method found, with only lambda fitted."""
    search = Search(text, Prior(text), len(matrix), len(matrix))
    best = -np.inf
    for single in (True, False):
        fit = search.begin(matrix, single)
        for _ in range(5):
            fit = search.step(matrix, fit.rates, single)
        best = max(best, fit.evidence)
    return best


@kernel
def _flanks(
    codes: Array, lift: Array, positions: Array, weights: Array, width: int, size: int
) -> tuple[Array, Array]:
    """The counts in and around the sites, and each column's total log `lift`."""
    counts, background = np.zeros((width + 2 * FLANK, size)), np.zeros(width + 2 * FLANK)
    for j, position in enumerate(positions):
        for strand, weight in enumerate(weights[j]):
            if weight < 0.02:
                continue
            left = right = position
            while left > max(position - FLANK, 0) and codes[left - 1] < size:
                left -= 1
            while right < position + width + FLANK and codes[right] < size:
                right += 1
            for i in range(left, right):
                column, code = i - position + FLANK, codes[i]
                if strand == 1:
                    column, code = len(counts) - 1 - column, 3 - code
                counts[column, code] += weight
                background[column] += weight * np.log(lift[i])
    return counts, background
