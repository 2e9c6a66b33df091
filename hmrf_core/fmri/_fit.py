"""One parcel from start to end: its priors, a chain, and the summary of that chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hmrf_core._types import Array
from hmrf_core.fmri import _log_z, _noise
from hmrf_core.fmri._chain import Chain, settle
from hmrf_core.fmri._design import Design
from hmrf_core.fmri._sampler import State
from hmrf_core.fmri._start import LABELS, begin, first_response, upside_down
from hmrf_core.graph import Graph

_MOST_SMOOTHNESS = 0.95
_HIGHEST_FLOOR = 3.8  # standard errors


@dataclass(frozen=True, kw_only=True, eq=False)
class Parcel:
    """One piece of work."""

    graph: Graph
    series: list[Array]  # (scans, voxels), one for each run
    log_z: Array | None  # None if it is still to be path-sampled; empty if beta is fixed


@dataclass(frozen=True, kw_only=True, eq=False)
class Fit:
    """A parcel's posterior. The response has its peak at 1, and the levels match it."""

    hrf: Array
    levels: Array  # (conditions, voxels), the posterior mean
    deviations: Array  # and the posterior deviation
    scores: Array  # (DRAWS, conditions, voxels): (draw - mean) / deviation, in 16 bits
    shares: Array  # (conditions, voxels, classes), each class's probability
    class_means: Array  # (conditions, classes)
    class_deviations: Array
    beta: Array
    autocorrelation: float
    smoothness: float
    floor: float
    rhat: float
    sweeps: int


def fit(
    parcel: Parcel,
    rng: np.random.Generator,
    *,
    designs: Sequence[Design],
    classes: int,
    beta: float | None,
    spatial: bool,
    floor: float | None,
    sweeps: int,
    max_sweeps: int,
) -> Fit:
    """Sample the posterior, and summarise the draws."""
    data = _noise.whiten(parcel.series, designs, parcel.graph)
    r, unit = 0.0, np.ones(parcel.graph.n_sites)
    if spatial:
        r = float(np.clip(data.smoothness, 0, _MOST_SMOOTHNESS))
        # Levels are measured against each voxel's own noise. With one scale for all, a patch of
        # noisy voxels would clear the floor by chance.
        unit = data.deviations / np.median(data.deviations)
        data = replace(data, y=data.y / unit, deviations=data.deviations / unit)
    # Without a floor under the active means, the classes of a silent parcel would merge.
    # Smooth noise averages out less over a patch, and so needs a higher one.
    floor = min(2 + 3 * r, _HIGHEST_FLOOR) if floor is None else floor
    evidence = _noise.evidence(data, parcel.graph, r)
    log_z = _log_z.sampled(parcel.graph, classes, rng) if parcel.log_z is None else parcel.log_z
    rng = np.random.Generator(np.random.SFC64(rng.integers(2**63)))  # NumPy's quickest

    def chain_from(h: Array) -> Chain:
        prior, state = begin(data, evidence, h, rng, floor=floor, classes=classes, log_z=log_z)
        if beta is not None:
            state.beta[:] = beta
        return settle(evidence, prior, state, sweeps, max_sweeps, rng)

    chain = chain_from(first_response(data))
    # The scans cannot tell a h from (-a)(-h), and a chain never crosses from one to the other.
    if upside_down(chain.draws.h.mean(axis=0)):
        chain = chain_from(-chain.draws.h[-1])

    draws = chain.draws
    h = draws.h.mean(axis=0)
    peak = h.max()
    levels, deviations = draws.levels.mean(axis=0), draws.levels.std(axis=0)
    return Fit(
        hrf=np.pad(h / peak, 1),
        levels=peak * unit * levels,
        deviations=peak * unit * deviations,
        scores=((draws.levels - levels) / deviations).astype(np.float16),
        shares=_reported(chain.shares, draws, classes),
        class_means=peak * draws.means.mean(axis=0)[:, :classes],
        class_deviations=peak * np.sqrt(draws.variances.mean(axis=0))[:, :classes],
        beta=draws.beta.mean(axis=0) if beta is None else draws.beta[0],
        autocorrelation=data.autocorrelation,
        smoothness=data.smoothness,
        floor=floor,
        rhat=chain.rhat,
        sweeps=chain.sweeps,
    )


def _reported(shares: Array, draws: State, classes: int) -> Array:
    """Each class's probability. With two classes, a voxel that falls counts as silent.

    A Gaussian class has both tails, so a voxel counts as activated only while its level is above
    0, and likewise below.
    """
    shares = np.pad(shares, [(0, 0), (0, 0), (1, 0)])
    for c in (1, 2):
        member = draws.labels == c
        rightly_signed = member & (LABELS[c] * draws.levels > 0)
        shares[..., c] *= (rightly_signed.sum(axis=0) + 1e-9) / (member.sum(axis=0) + 1e-9)
    shares[..., 0] = 1 - shares[..., 1:classes].sum(axis=2)
    return shares[..., :classes].clip(0, 1)
