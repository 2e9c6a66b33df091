"""The Gibbs sampler of one parcel (Risser section 5.1.2).

Voxel j has y_j = sum over conditions m of a_mj X_m h + noise. The level a_mj is Gaussian about
the mean of its class z_mj, and each condition's classes are a Potts field with its own beta.
Classes are numbered 0 (silent), 1 (activated) and 2 (deactivated).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hmrf_core._jit import kernel
from hmrf_core._types import Array

LARGEST_BETA = 1.6  # beta's prior is uniform from 0 to here
MARGIN = 2.0  # an active class's mean is at least this many of its deviations from 0
_BETA_STEP = 0.1
_SHAPE = 3.0  # of the inverse-gamma priors on the classes' variances


class Evidence(NamedTuple):
    """What the scans say. Y has a column a voxel, and L is the noise's precision between them.

    L = Q - B B', where Q joins only neighbours, and B has a few columns.
    """

    xx: Array  # X_m' X_k, flattened, with a row for each pair (m, k)
    xyl: Array  # X_m' Y L
    diagonal: Array  # Q_jj
    between: Array  # Q_ji, for the i in `neighbours`
    common: Array  # B
    starts: Array  # voxel j's neighbours are neighbours[starts[j]:starts[j + 1]]
    neighbours: Array


class Prior(NamedTuple):
    """What is believed before the scans are seen."""

    h_mean: Array
    h_precision: Array
    floor: Array  # for each condition, the least distance of an active class's mean from 0
    reach: Array  # and the deviation of that mean's half-normal prior beyond the floor
    variances: Array  # (conditions, classes): the prior mean of each class's variance
    log_z: Array  # at even steps from 0 to LARGEST_BETA; empty if beta is fixed


class State(NamedTuple):
    """The unknowns, changed in place. All but h have a row for each condition."""

    labels: Array
    levels: Array
    means: Array
    variances: Array
    beta: Array
    h: Array


@kernel
def advance(
    data: Evidence, prior: Prior, state: State, shares: Array, n: int, rng: Generator
) -> None:
    """Make n sweeps. Each adds every label's conditional probabilities to `shares`."""
    for _ in range(n):
        draw_labels_and_levels(data, state, shares, rng)
        draw_classes(prior, state, rng)
        if len(prior.log_z):
            move_beta(data, prior, state, rng)
        draw_response(data, prior, state, rng)


@kernel
def draw_labels_and_levels(data: Evidence, state: State, shares: Array, rng: Generator) -> None:
    """Draw each label with its level integrated out, and then the level given the label."""
    z, a, mu, v, beta, h = state
    starts, neighbours, between, common = data.starts, data.neighbours, data.between, data.common
    conditions, q = mu.shape
    g = (data.xx @ np.outer(h, h).ravel()).reshape(conditions, conditions)  # h' X_m' X_k h
    al = _times_l(data, a)
    weight = np.empty(q)
    for m in range(conditions):
        pull = h @ data.xyl[m] - g[m] @ al  # the log-likelihood's slope in each a_mj
        moved = np.zeros(common.shape[1])  # B' times the changes in a_m since `pull` was made
        for j in range(len(pull)):
            l_jj, slope = data.diagonal[j], pull[j]
            for k in range(len(moved)):
                l_jj -= common[j, k] ** 2
                slope += g[m, m] * common[j, k] * moved[k]
            # Given all other levels, the scans say: a_mj is `seen`, with the variance `blur`.
            blur = 1 / (g[m, m] * l_jj)
            seen = a[m, j] + blur * slope
            # P(z = c) is proportional to exp(beta * neighbours in c) N(seen; mu_c, v_c + blur)
            for c in range(q):
                weight[c] = -0.5 * (seen - mu[m, c]) ** 2 / (v[m, c] + blur)
            for e in range(starts[j], starts[j + 1]):
                weight[z[m, neighbours[e]]] += beta[m]
            largest, total = weight[0], 0.0
            for c in range(q):
                largest = max(largest, weight[c])
            for c in range(q):
                weight[c] = np.exp(weight[c] - largest) / np.sqrt(v[m, c] + blur)
                total += weight[c]
            dart, label = rng.random() * total, 0
            for c in range(q):
                shares[m, j, c] += weight[c] / total
                dart -= weight[c]
                label += dart > 0 and c < q - 1
            trust = v[m, label] / (v[m, label] + blur)
            level = mu[m, label] + trust * (seen - mu[m, label])
            level += np.sqrt(trust * blur) * rng.standard_normal()
            change = level - a[m, j]
            z[m, j], a[m, j] = label, level
            for k in range(len(moved)):
                moved[k] += change * common[j, k]
            for e in range(starts[j], starts[j + 1]):
                pull[neighbours[e]] -= change * between[e] * g[m, m]
        al_m = _times_l(data, a[m : m + 1])
        for j in range(len(pull)):
            al[m, j] = al_m[0, j]


@kernel
def draw_classes(prior: Prior, state: State, rng: Generator) -> None:
    """Draw each class's mean and variance, given the levels of its voxels."""
    z, a, mu, v, _, _ = state
    for m in range(len(mu)):
        for c in range(mu.shape[1]):
            n, total, squares = 0, 0.0, 0.0
            for j in range(a.shape[1]):
                member = z[m, j] == c
                n += member
                total += member * a[m, j]
                squares += member * (a[m, j] - mu[m, c]) ** 2
            shape, scale = _SHAPE + n / 2, (_SHAPE - 1) * prior.variances[m, c] + squares / 2
            if c == 0:
                v[m, c] = scale / rng.standard_gamma(shape)
                continue
            # An active class must keep clear of 0, or it would be a bin for any outlier.
            # So the usual conjugate draws are cut off, at the floor and at the margin.
            v[m, c] = scale / gamma_above(shape, scale * (MARGIN / mu[m, c]) ** 2, rng)
            sign, floor = (1.0 if c == 1 else -1.0), prior.floor[m]
            deviation = (n / v[m, c] + prior.reach[m] ** -2) ** -0.5
            centre = floor + deviation**2 * (sign * total - n * floor) / v[m, c]
            low = (max(floor, MARGIN * np.sqrt(v[m, c])) - centre) / deviation
            mu[m, c] = sign * (centre + deviation * normal_above(low, rng))


@kernel
def move_beta(data: Evidence, prior: Prior, state: State, rng: Generator) -> None:
    """One Metropolis-Hastings step for each condition's beta."""
    z, beta = state.labels, state.beta
    for m in range(len(beta)):
        new = beta[m] + _BETA_STEP * rng.standard_normal()
        if not 0 <= new < LARGEST_BETA:
            continue
        u = 0.0
        for j in range(z.shape[1]):
            for e in range(data.starts[j], data.starts[j + 1]):
                u += 0.5 * (z[m, j] == z[m, data.neighbours[e]])
        # A = Z(beta) / Z(new) * exp((new - beta) U)
        log_a = _look_up(prior.log_z, beta[m]) - _look_up(prior.log_z, new) + (new - beta[m]) * u
        if np.log(rng.random()) < log_a:
            beta[m] = new


@kernel
def draw_response(data: Evidence, prior: Prior, state: State, rng: Generator) -> None:
    """Draw h, which is Gaussian given the levels."""
    a, d = state.levels, len(state.h)
    # The precision is the prior's, plus the sum over m and k of (a L a')_mk X_m' X_k.
    precision = prior.h_precision + ((_times_l(data, a) @ a.T).ravel() @ data.xx).reshape(d, d)
    pull = prior.h_precision @ prior.h_mean
    for m in range(len(a)):
        pull += data.xyl[m] @ a[m]
    pull += np.linalg.cholesky(precision) @ rng.standard_normal(d)
    h = np.linalg.solve(precision, pull)
    norm = np.sqrt(h @ h)  # only the product a h is determined, so h is held at norm 1
    for t in range(d):
        state.h[t] = h[t] / norm


@kernel
def normal_above(low: float, rng: Generator) -> float:
    """A standard normal draw, given that it exceeds `low` (Robert 1995)."""
    while low < 0:
        x = rng.standard_normal()
        if x > low:
            return x
    rate = (low + np.sqrt(low**2 + 4)) / 2
    while True:  # far out in the tail, propose from an exponential law
        x = low + rng.standard_exponential() / rate
        if not rng.standard_exponential() < (x - rate) ** 2 / 2:
            return float(x)


@kernel
def gamma_above(shape: float, low: float, rng: Generator) -> float:
    """A standard gamma draw of a shape above 1, given that it exceeds `low`."""
    while low < shape + np.sqrt(shape):
        x = rng.standard_gamma(shape)
        if x > low:
            return x
    while True:
        x = low + rng.standard_exponential() / (1 - (shape - 1) / low)
        if not rng.standard_exponential() < (shape - 1) * (x / low - 1 - np.log(x / low)):
            return x


@kernel
def _times_l(data: Evidence, a: Array) -> Array:
    al: Array = (a @ data.common) @ data.common.T
    for m in range(len(a)):
        for j in range(a.shape[1]):
            total = a[m, j] * data.diagonal[j]
            for e in range(data.starts[j], data.starts[j + 1]):
                total += a[m, data.neighbours[e]] * data.between[e]
            al[m, j] = total - al[m, j]
    return al


@kernel
def _look_up(table: Array, beta: float) -> float:
    place = beta / LARGEST_BETA * (len(table) - 1)
    below = min(int(place), len(table) - 2)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))
