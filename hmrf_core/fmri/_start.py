"""A parcel's priors and the start of its chain, which both come from a GLM."""

import numpy as np

from hmrf_core._types import Array
from hmrf_core.fmri import _noise
from hmrf_core.fmri._design import CANONICAL, SHIFTED, span
from hmrf_core.fmri._sampler import Evidence, Prior, State, advance

LABELS = np.array([0, 1, -1], dtype=np.int8)  # of the sampler's classes
_ROUGHNESS = 0.02  # the prior deviation of the second differences of h - canonical
_WIDEST_SILENCE = 2.0  # standard errors
_DEEP = 1.5  # floors
_START_Z, _START_BETA = 2.5, 0.5
_TRIAL_LOOKS, _TRIAL_BETA = 10, 1.4


def first_response(data: _noise.Whitened) -> Array:
    """The shifted canonical response that explains most, weighed by its likeness to the usual.

    In regular blocks a late rise looks like an early fall, and that weight decides between them.
    """
    shapes, y = [CANONICAL, *SHIFTED], data.y / data.deviations
    signals = [data.x @ h for h in shapes]
    explained = np.array([np.sum((span(each.T).T @ y) ** 2) for each in signals])
    likeness = np.corrcoef([each.ravel() for each in signals])[0]
    return shapes[int(np.argmax(explained * (1 + likeness) ** 2))]


def upside_down(h: Array) -> bool:
    """Whether it dips further than it rises. An undershoot, after the peak, may be twice that."""
    return bool(-h.min() > h.max() * (1 if h.argmin() < h.argmax() else 2))


def begin(
    data: _noise.Whitened,
    evidence: Evidence,
    h: Array,
    rng: np.random.Generator,
    *,
    floor: float,
    classes: int,
    log_z: Array,
) -> tuple[Prior, State]:
    """The prior, and the first state with the response h. `floor` is in standard errors.

    Two classes have no place for a fall. The silent class would widen to hold it, and leave the
    noise to the activated one. So a condition in which a short trial finds falls keeps the third
    class. Its beta is still learned from two colours: activated, or not.
    """
    signals = data.x @ h
    covariance = np.linalg.inv(signals @ signals.T)
    levels = covariance @ signals @ data.y
    errors = np.outer(np.sqrt(np.diag(covariance)), data.deviations)
    se = np.median(errors, axis=1)
    bend = np.diff(np.eye(len(CANONICAL) + 2), 2, axis=0)[:, 1:-1] / _ROUGHNESS
    prior = Prior(
        h_mean=CANONICAL,
        h_precision=bend.T @ bend,
        classes=np.full(len(se), 3),
        floor=floor * se,
        reach=np.maximum(abs(levels).max(axis=1), 2 * se),
        widest=_WIDEST_SILENCE * se,
        variances=np.outer(se**2, [0.1, 1.0, 1.0]),
        colours=np.arange(3) % classes,
        log_z=log_z,
    )
    if classes == 2:
        trial = _first_state(levels, errors, h, prior)._replace(beta=np.full(len(se), _TRIAL_BETA))
        fixed, unused = prior._replace(log_z=np.empty(0)), np.zeros((*levels.shape, 2))
        # A shallow dip is left to the silent class, which then widens enough to hold the like
        # bumps of smooth noise too.
        deep, fallen = -_DEEP * prior.floor[:, None], np.zeros(levels.shape)
        for _ in range(_TRIAL_LOOKS):
            advance(evidence, fixed, trial, 2, unused, rng)
            fallen += (trial.labels == 2) & (trial.levels < deep)
        prior.classes[fallen.max(axis=1) < 0.8 * _TRIAL_LOOKS] = 2
    return prior, _first_state(levels, errors, h, prior)


def _first_state(levels: Array, errors: Array, h: Array, prior: Prior) -> State:
    z = levels / errors
    labels = (z > _START_Z) + 2 * (z < -_START_Z) * (prior.classes[:, None] == 3)
    members = labels[..., None] == np.arange(3)
    weights = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
    typical = np.einsum("mj,mjc->mc", abs(levels), weights)
    variances = prior.variances.copy()
    variances[:, 0] += np.maximum(((levels**2 - errors**2) * weights[..., 0]).sum(axis=1), 0)
    return State(
        labels=labels.astype(np.uint8),
        levels=levels.copy(),
        means=LABELS * np.maximum(typical, prior.floor[:, None]),
        variances=variances,
        beta=np.full(len(levels), _START_BETA),
        h=h.copy(),
    )
