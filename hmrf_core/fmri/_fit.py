"""One parcel from start to end: its priors, a chain, and the summary of that chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hmrf_core._types import Array
from hmrf_core.fmri import _log_z, _noise
from hmrf_core.fmri._design import CANONICAL, SHIFTED, Design, span
from hmrf_core.fmri._sampler import Prior, State, advance
from hmrf_core.graph import Graph

DRAWS = 200  # that are kept of each level, however long the chain
LABELS = np.array([0, 1, -1], dtype=np.int8)  # of the sampler's classes
_ROUGHNESS = 0.02  # the prior deviation of the second differences of h - canonical
_START_Z = 2.5
_START_BETA = 0.5
_MOST_SMOOTHNESS = 0.95
_HIGHEST_FLOOR = 3.8  # standard errors


@dataclass(frozen=True, kw_only=True, eq=False)
class Parcel:
    """One piece of work."""

    graph: Graph
    series: list[Array]  # (scans, voxels), one for each run
    log_z: Array | None  # None if it is still to be path-sampled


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
    rhat: float


def fit(
    parcel: Parcel,
    rng: np.random.Generator,
    *,
    designs: Sequence[Design],
    classes: int,
    beta: float | None,
    spatial: bool,
    sweeps: int,
) -> Fit:
    """Sample the posterior, and drop the first third of the sweeps."""
    data = _noise.whiten(parcel.series, designs, parcel.graph)
    r, unit = 0.0, np.ones(parcel.graph.n_sites)
    if spatial:
        r = float(np.clip(data.smoothness, 0, _MOST_SMOOTHNESS))
        # Levels are measured against each voxel's own noise. With one scale for all, a patch of
        # noisy voxels would clear the floor by chance.
        unit = data.deviations / np.median(data.deviations)
        data = replace(data, y=data.y / unit, deviations=data.deviations / unit)
    log_z = _log_z.sampled(parcel.graph, classes, rng) if parcel.log_z is None else parcel.log_z
    prior, state = _begin(data, r, classes, beta, log_z)
    evidence = _noise.evidence(data, parcel.graph, r)

    shares = np.zeros((*state.labels.shape, classes))
    advance(evidence, prior, state, shares, sweeps // 3, rng)
    shares[:] = 0
    chain = State(*(np.empty((DRAWS, *part.shape), part.dtype) for part in state))
    stops = np.linspace(sweeps // 3, sweeps, DRAWS + 1).round().astype(int)
    for draw, steps in enumerate(np.diff(stops)):
        advance(evidence, prior, state, shares, steps, rng)
        for kept, part in zip(chain, state, strict=True):
            kept[draw] = part

    h = chain.h.mean(axis=0)
    peak = h.max()
    levels, deviations = chain.levels.mean(axis=0), chain.levels.std(axis=0)
    return Fit(
        hrf=np.pad(h / peak, 1),
        levels=peak * unit * levels,
        deviations=peak * unit * deviations,
        scores=((chain.levels - levels) / deviations).astype(np.float16),
        shares=_rightly_signed(shares / shares.sum(axis=2, keepdims=True), chain),
        class_means=peak * chain.means.mean(axis=0),
        class_deviations=peak * np.sqrt(chain.variances.mean(axis=0)),
        beta=chain.beta.mean(axis=0) if beta is None else state.beta,
        autocorrelation=data.autocorrelation,
        smoothness=data.smoothness,
        rhat=max(float(np.quantile(split_rhat(part), 0.99)) for part in (chain.levels, chain.h)),
    )


def split_rhat(draws: Array) -> Array:
    """Gelman and Rubin's R-hat between the halves of a chain: near 1 if they agree."""
    halves = draws.reshape(2, len(draws) // 2, -1)
    within, n = halves.var(axis=1, ddof=1).mean(axis=0), halves.shape[1]
    return np.asarray(np.sqrt((n - 1) / n + halves.mean(axis=1).var(axis=0, ddof=1) / within))


def _rightly_signed(shares: Array, chain: State) -> Array:
    """Count a voxel as activated only while its level is above 0, and likewise below.

    A Gaussian class has both tails. With two classes, a strong deactivation has nowhere to go,
    and can end up in the far tail of the activated one.
    """
    for c in range(1, shares.shape[2]):
        member = chain.labels == c
        astray = member & (LABELS[c] * chain.levels < 0)
        moved = shares[..., c] * astray.sum(axis=0) / np.maximum(member.sum(axis=0), 1)
        shares[..., c] -= moved
        shares[..., 0] += moved
    return shares.clip(0, 1)


def _first_response(data: _noise.Whitened) -> Array:
    """The canonical response, unless an earlier or later one explains twice as much."""
    shapes, y = [CANONICAL, *SHIFTED], data.y / data.deviations
    explained = [np.sum((span((data.x @ h).T).T @ y) ** 2) for h in shapes]
    explained[0] *= 2
    return shapes[int(np.argmax(explained))]


def _begin(
    data: _noise.Whitened, r: float, classes: int, beta: float | None, log_z: Array
) -> tuple[Prior, State]:
    """The priors take their scale, and the chain its start, from a GLM."""
    h = _first_response(data)
    signals = data.x @ h
    covariance = np.linalg.inv(signals @ signals.T)
    levels = covariance @ signals @ data.y
    errors = np.outer(np.sqrt(np.diag(covariance)), data.deviations)
    se = np.median(errors, axis=1)
    # Without a floor under the active means, the classes of a silent parcel would merge.
    # Smooth noise averages out less over a patch, and so needs a higher one.
    floor = min(2 + 3 * r, _HIGHEST_FLOOR) * se
    bend = np.diff(np.eye(len(CANONICAL) + 2), 2, axis=0)[:, 1:-1] / _ROUGHNESS
    prior = Prior(
        h_mean=CANONICAL,
        h_precision=bend.T @ bend,
        floor=floor,
        reach=np.maximum(abs(levels).max(axis=1), 2 * se),
        variances=np.outer(se**2, [0.1, 1.0, 1.0][:classes]),
        log_z=log_z,
    )
    labels = (levels > _START_Z * errors) + 2 * (levels < -_START_Z * errors) * (classes == 3)
    members = labels[..., None] == np.arange(classes)
    weights = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
    typical = np.einsum("mj,mjc->mc", abs(levels), weights)
    means = LABELS[:classes] * np.maximum(typical, floor[:, None])
    variances = prior.variances.copy()
    variances[:, 0] += np.maximum(((levels**2 - errors**2) * weights[..., 0]).sum(axis=1), 0)
    state = State(
        labels=labels.astype(np.int8),
        levels=levels,
        means=means,
        variances=variances,
        beta=np.full(len(se), _START_BETA if beta is None else beta),
        h=h.copy(),
    )
    return prior, state
