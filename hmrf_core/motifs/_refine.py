"""EM for one motif in the hard-core field, and the moves that shift, resize and double it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import rel_entr, xlogy

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.motifs import _field
from hmrf_core.motifs._prior import Prior
from hmrf_core.motifs._text import Text

SIGNIFICANT = 3.0  # nats: odds of 20 to 1
FLANK = 12  # columns that a move looks at, on each side
TOLL = 0.025  # the share of its greatest possible information that a column must earn
TRIES, SLACK = 3, 10.0  # runs of columns that a move tries, and how many nats worse they may look
BLANK = 0.45  # a column with no likelier letter says little
PAIRED = 0.1  # the share of sites that are taken to be half of a dimer, in looking for one


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """One step of EM: the sites and evidence of its E-step, the matrix and rates of its M-step."""

    sites: _field.Posterior
    evidence: float
    matrix: Array
    rates: Array
    single: bool

    @property
    def significant(self) -> bool:
        return self.evidence > SIGNIFICANT and len(self.called()[0]) > 0

    def called(self, most: int = 2**31) -> tuple[Array, Array]:
        """The windows whose posterior is above 1/2, or a sample of them. No two can overlap."""
        chosen = np.flatnonzero(np.einsum("ij->i", self.sites.weights) > 0.5 + 1e-6)
        chosen = chosen[:: 1 + len(chosen) // most]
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

    def begin(self, matrix: Array, single: bool, n_sites: float = np.inf) -> Fit:
        """The first step from a seed. It expects at most a site a sequence, or in 500 letters."""
        strands, windows = 1 + self.text.both_strands, self.text.capacity(len(matrix))
        rate = min(1 / min(windows.mean(), 500), n_sites / windows.sum())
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
            moved = self.move(fit) or self.double(fit)
            if moved is None:
                break
            fit = moved
        return self.trim(self.climb(fit, 30, 2e-4))

    def columns(self, positions: Array, weights: Array, width: int) -> tuple[Array, Array]:
        """The matrix in and around some sites, and what each column gains over the background."""
        text = self.text
        counts, background = _flanks(text.codes, text.lift, positions, weights, width, text.size)
        mean, marginal = self.prior.update(counts)
        return mean, marginal - counts @ np.log(text.frequencies) + background

    def toll(self, fit: Fit) -> float:
        """A column's price. With many sure sites even a trace is significant, and this trims it."""
        sure = np.square(np.einsum("ij->i", fit.sites.weights)).sum()
        return float(TOLL * np.log(self.text.size) * sure)

    def runs(self, gain: Array) -> Array:
        """The gain of columns[first:last] at [first, last], or -inf if that width is barred."""
        total = np.concatenate([[0], np.cumsum(gain)])
        widths = np.arange(len(total)) - np.arange(len(total))[:, None]
        allowed = (widths >= self.narrowest) & (widths <= self.widest)
        return np.where(allowed, total - total[:, None], -np.inf)

    def better(self, matrix: Array, rates: Array, fit: Fit) -> Fit | None:
        """A few steps from a proposed matrix, if they beat the present fit."""
        trial = self.climb(self.step(matrix, rates, fit.single), 2)
        price = self.toll(fit) * (len(matrix) - len(fit.matrix))
        return trial if trial.evidence - price > fit.evidence + 0.1 else None

    def move(self, fit: Fit) -> Fit | None:
        """A better fit on another run of columns around the present sites, if there is one."""
        width = len(fit.matrix)
        mean, gain = self.columns(fit.sites.positions, fit.sites.weights, width)
        runs = self.runs(gain - self.toll(fit))
        # The present columns chose the sites, so they look better than they are. Allow for that.
        enough, runs[FLANK, FLANK + width] = runs[FLANK, FLANK + width] - SLACK, -np.inf
        for run in np.argsort(-runs, axis=None, kind="stable")[:TRIES]:
            first, last = divmod(run, len(runs))
            if runs[first, last] < enough:
                break
            if trial := self.better(mean[first:last], fit.rates, fit):
                return trial
        return None

    def double(self, fit: Fit) -> Fit | None:
        """A better fit as a dimer: the motif beside itself, or beside its reverse complement."""
        text, width, reach = self.text, len(fit.matrix), self.widest - len(fit.matrix)
        shifts = np.flatnonzero(abs(np.arange(-reach, reach + 1)) > width // 2)
        positions, weights = fit.called(most=500)
        if not len(shifts) or not len(positions):
            return None
        letters = text.around(positions, weights, width, reach)
        windows = sliding_window_view(letters, width, axis=1)[:, shifts]
        halves = np.array([fit.matrix, fit.matrix[::-1, ::-1]][: 1 + text.both_strands])
        ratios = np.pad(halves / text.frequencies, [(0, 0), (0, 0), (0, 1)])  # 0 for a gap
        odds = PAIRED * ratios[:, np.arange(width), windows].prod(axis=3)  # [half, site, shift]
        # The log likelihood ratio if a share of the sites have a second half at that shift
        scores = np.log(1 - PAIRED + odds).sum(axis=1)
        half, best = divmod(scores.argmax(), len(shifts))
        if scores[half, best] < SLACK:
            return None
        paired = odds[half, :, best] / (1 - PAIRED + odds[half, :, best])
        first, last = min(shifts[best], reach), max(shifts[best], reach) + width
        counts = np.tensordot(paired, np.eye(text.size + 1)[letters[:, first:last], :-1], 1)
        return self.better(self.prior.update(counts)[0], fit.rates * paired.mean(), fit)

    def trim(self, fit: Fit) -> Fit:
        """Cut off the blank ends that are like the letters outside the sites.

        In short windows the background learns the motif, so that plain flanks look special. And
        where sites were centred, a wide motif gains by having fewer places to be.
        """
        text, n, firm = self.text, fit.sites.n_sites, fit.matrix.max(axis=1) > BLANK
        if text.size > 4 or not firm.any():
            return fit
        outside = text.tally - n * fit.matrix[firm].sum(axis=0)
        outside = np.maximum(outside + outside[::-1] * text.both_strands, 1)
        gain = n * rel_entr(fit.matrix, outside / outside.sum()).sum(axis=1) - self.toll(fit) - 4
        runs = self.runs(np.where(firm, 1e9, gain))
        first, last = divmod(runs.argmax(), len(runs))
        if len(firm) - (last - first) < 3:
            return fit
        return self.climb(self.step(fit.matrix[first:last], fit.rates, fit.single), 30, 2e-4)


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
