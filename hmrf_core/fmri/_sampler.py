"""The Gibbs sampler of one parcel (Risser section 5.1.2).

Voxel j has y_j = sum over conditions m of a_mj X_m h + noise. The level a_mj is Gaussian about
the mean of its class z_mj, and each condition's classes are a Potts field with its own beta.
Classes are numbered 0 (silent), 1 (activated) and 2 (deactivated).
"""

# ruff: noqa: NPY002 (in a kernel, np.random is Numba's own stream, one for each thread)

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.errors import InputError

LARGEST_BETA = 1.6  # beta's prior is uniform from 0 to here
MARGIN = 2.0  # an active class's mean is at least this many of its deviations from 0
SIDES, PATTERNS = 6, 6  # loops of a fixed length are unrolled
_NO_CLASS = 3
_BETA_STEP = 0.1
_SHAPE = 3.0  # of the inverse-gamma priors on the classes' variances


class Noise(NamedTuple):
    """The noise's precision between voxels: L = Q - B B', where Q joins only neighbours."""

    neighbours: Array  # (voxels, SIDES). A voxel with fewer lists itself in the spare places.
    diagonal: Array  # Q_jj
    between: Array  # Q_ji, for the i in neighbours[j]; 0 in the spare places
    common: Array  # B, of shape (voxels, PATTERNS)
    precision: Array  # L_jj


class Evidence(NamedTuple):
    """What the scans Y say. Y has a column a voxel."""

    pairs: Array  # for the conditions m and k, in either order, their row of xx
    xx: Array  # (X_m' X_k + X_k' X_m) / 2, flattened
    xyl: Array  # X_m' Y L, side by side for all m
    noise: Noise


class Prior(NamedTuple):
    """What is believed before the scans are seen."""

    h_mean: Array
    h_precision: Array
    colours: Array  # each class's colour in the picture that beta is learned from
    log_z: Array  # of that picture, at even steps from 0 to LARGEST_BETA; empty if beta is fixed
    # The rest have a row for each condition.
    classes: Array  # 2 or 3
    floor: Array  # the least distance of an active class's mean from 0
    reach: Array  # the deviation of that mean's half-normal prior beyond the floor
    widest: Array  # the largest deviation of the silent class
    variances: Array  # the prior mean of each class's variance


class State(NamedTuple):
    """The unknowns, changed in place. All but h have a row for each condition."""

    labels: Array
    levels: Array
    means: Array
    variances: Array
    beta: Array
    h: Array


def sweeps(data: Evidence, prior: Prior, state: State, rng: np.random.Generator) -> Iterator[Array]:
    """Sweep for ever. After each sweep, yield the conditional chances of classes 1 and 2."""
    z, a, mu, v, beta, h = state
    chances, shape = np.zeros((*a.shape, 2)), (2, *a.shape)
    while True:
        regression = given_response(data, h)
        # All of a parcel's voxels pin h down, so one draw of it serves two sweeps.
        for uniform, normal in zip(rng.random(shape), rng.standard_normal(shape), strict=True):
            draw_labels_and_levels(
                regression, data.noise, prior.classes, state, uniform, normal, chances
            )
            draw_classes(prior, z, a, mu, v, int(rng.random() * 2**32))
            if prior.log_z.size:
                seed = int(rng.random() * 2**32)
                move_beta(data.noise.neighbours, prior.colours, prior.log_z, z, beta, seed)
            yield chances
        h[:] = draw_response(data, prior, a, rng)


def given_response(data: Evidence, h: Array) -> tuple[Array, Array]:
    """Given h, the levels solve a regression: its G_mk = h' X_m' X_k h, and its h' X_m' Y L."""
    gram = (data.xx @ (h[:, None] * h).ravel())[data.pairs]
    return gram, (h @ data.xyl).reshape(len(gram), -1)


def draw_response(data: Evidence, prior: Prior, a: Array, rng: np.random.Generator) -> Array:
    """Draw h, which is Gaussian given the levels a."""
    d = len(prior.h_mean)
    # The precision is the prior's, plus the sum over m and k of (a L a')_mk X_m' X_k.
    weights = np.bincount(data.pairs.ravel(), (times_l(a, data.noise) @ a.T).ravel())
    precision = prior.h_precision + (weights @ data.xx).reshape(d, d)
    pull = prior.h_precision @ prior.h_mean + data.xyl @ a.ravel()
    root, failed = lapack.dpotrf(precision, lower=True)  # Cholesky, without SciPy's checks
    if failed:
        raise InputError("The scans have next to no noise, so the response cannot be sampled.")
    h, _ = lapack.dpotrs(root, pull + root @ rng.standard_normal(d), lower=True)
    return np.asarray(h / np.sqrt(h @ h))  # only the product a h is determined


@kernel
def draw_labels_and_levels(
    regression: tuple[Array, Array],
    noise: Noise,
    classes: Array,
    state: State,
    uniform: Array,
    normal: Array,
    chances: Array,
) -> None:
    """Draw each label with its level integrated out, and then the level given the label.

    Read the last loop first. Numba writes the inner functions into it, at no cost.
    """
    gram, moments = regression
    neighbours, diagonal, between, common, precision = noise
    z, a, mu, v, beta, _ = state
    conditions, voxels = a.shape
    ga, gab = np.empty(voxels), np.empty(PATTERNS)  # (G a)_m and (G a)_m B, kept up to date
    variance, sharpness = np.empty(voxels), np.empty((3, voxels))

    def least_squares(m: int, j: int) -> float:
        """What the scans say of a_mj, given all other levels: one Newton step from it."""
        gaq, gabb = ga[j] * diagonal[j], 0.0
        for side in range(SIDES):
            gaq += ga[neighbours[j, side]] * between[j, side]
        for k in range(PATTERNS):
            gabb += gab[k] * common[j, k]
        return float(a[m, j] + variance[j] * (moments[m, j] - (gaq - gabb)))

    def exponent(m: int, j: int, c: int, estimate: float) -> float:
        n_c = 0  # the neighbours in class c
        for side in range(SIDES):
            n_c += z[m, neighbours[j, side]] == c
        return float(beta[m] * n_c - 0.5 * ((estimate - mu[m, c]) * sharpness[c, j]) ** 2)

    def draw_label(m: int, j: int, estimate: float) -> int:
        """P(z = c) is proportional to exp(beta n_c) N(estimate; mu_c, v_c + variance)."""
        e0, e1 = exponent(m, j, 0, estimate), exponent(m, j, 1, estimate)
        e2 = exponent(m, j, 2, estimate) if classes[m] == 3 else -np.inf
        top = max(e0, e1, e2)
        w0 = sharpness[0, j] * (np.exp(e0 - top) if e0 < top else 1.0)  # mostly spares the exp
        w1 = sharpness[1, j] * np.exp(e1 - top)
        w2 = sharpness[2, j] * np.exp(e2 - top) if classes[m] == 3 else 0.0
        total = w0 + w1 + w2
        chances[m, j, 0], chances[m, j, 1] = w1 / total, w2 / total
        dart = uniform[m, j] * total
        return 0 if dart < w0 else 1 if dart <= w0 + w1 else 2

    def draw_level(m: int, j: int, c: int, estimate: float) -> float:
        """Given its class, the level is the estimate, shrunk towards the class's mean."""
        gain = v[m, c] * sharpness[c, j] ** 2
        mean = mu[m, c] + gain * (estimate - mu[m, c])
        return float(mean + np.sqrt(gain * variance[j]) * normal[m, j])

    for m in range(conditions):
        np.dot(gram[m], a, ga)
        np.dot(ga, common, gab)
        for j in range(voxels):
            variance[j] = 1 / (gram[m, m] * precision[j])  # of the least-squares estimate
        for c in range(classes[m]):  # one over that estimate's deviation, in each class
            for j in range(voxels):
                sharpness[c, j] = 1 / np.sqrt(v[m, c] + variance[j])

        for j in range(voxels):
            z[m, j] = _NO_CLASS  # so that a voxel is not counted among its own neighbours
            estimate = least_squares(m, j)
            z[m, j] = label = draw_label(m, j, estimate)
            level = draw_level(m, j, label, estimate)
            change, a[m, j] = gram[m, m] * (level - a[m, j]), level
            ga[j] += change
            for k in range(PATTERNS):
                gab[k] += change * common[j, k]


def times_l(rows: Array, noise: Noise) -> Array:
    """Rows with a value for each voxel, times L."""
    product = rows @ noise.common @ -noise.common.T
    _add_times_q(rows, noise.neighbours, noise.diagonal, noise.between, product)
    return np.asarray(product)


@kernel
def _add_times_q(
    rows: Array, neighbours: Array, diagonal: Array, between: Array, out: Array
) -> None:
    for m in range(len(rows)):
        for j in range(len(diagonal)):
            total = rows[m, j] * diagonal[j]
            for side in range(SIDES):
                total += rows[m, neighbours[j, side]] * between[j, side]
            out[m, j] += total


@kernel
def draw_classes(prior: Prior, z: Array, a: Array, mu: Array, v: Array, seed: int) -> None:
    """Draw each class's mean and variance, given the levels of its voxels.

    The usual conjugate draws are cut off, so that no class becomes a bin for outliers: the silent
    one stays narrow, and an active one keeps clear of 0 by the floor and by the margin.
    """
    np.random.seed(seed)
    for m in range(len(mu)):
        for c in range(prior.classes[m]):
            n, total, squares = 0, 0.0, 0.0
            for j in range(a.shape[1]):
                if z[m, j] == c:
                    n += 1
                    total += a[m, j]
                    squares += (a[m, j] - mu[m, c]) ** 2
            shape, scale = _SHAPE + n / 2, (_SHAPE - 1) * prior.variances[m, c] + squares / 2
            widest = prior.widest[m] if c == 0 else mu[m, c] / MARGIN
            v[m, c] = scale / gamma_above(shape, scale / widest**2)
            if c > 0:
                sign, floor = (1.0 if c == 1 else -1.0), prior.floor[m]
                deviation = 1 / np.sqrt(n / v[m, c] + 1 / prior.reach[m] ** 2)
                centre = floor + deviation**2 * (sign * total - n * floor) / v[m, c]
                low = (max(floor, MARGIN * np.sqrt(v[m, c])) - centre) / deviation
                mu[m, c] = sign * (centre + deviation * normal_above(low))


@kernel
def move_beta(
    neighbours: Array, colours: Array, log_z: Array, z: Array, beta: Array, seed: int
) -> None:
    """One Metropolis-Hastings step for each condition's beta."""
    np.random.seed(seed)
    for m in range(len(beta)):
        new = beta[m] + _BETA_STEP * np.random.standard_normal()
        if not 0 <= new < LARGEST_BETA:
            continue
        u = 0
        for j in range(z.shape[1]):
            for side in range(SIDES):
                i = neighbours[j, side]
                u += (colours[z[m, j]] == colours[z[m, i]]) & (i > j)
        # A = Z(beta) / Z(new) * exp((new - beta) U)
        log_a = _look_up(log_z, beta[m]) - _look_up(log_z, new) + (new - beta[m]) * u
        if np.log(np.random.random()) < log_a:
            beta[m] = new


@kernel
def normal_above(low: float) -> float:
    """A standard normal draw, given that it exceeds `low` (Robert 1995)."""
    while low < 0:
        x = np.random.standard_normal()
        if x > low:
            return x
    rate = (low + np.sqrt(low**2 + 4)) / 2
    while True:  # far out in the tail, propose from an exponential law
        x = low + np.random.standard_exponential() / rate
        if not np.random.standard_exponential() < (x - rate) ** 2 / 2:
            return float(x)


@kernel
def gamma_above(shape: float, low: float) -> float:
    """A standard gamma draw of a shape above 1, given that it exceeds `low`."""
    while low < shape + np.sqrt(shape):
        x = np.random.standard_gamma(shape)
        if x > low:
            return x
    while True:
        x = low + np.random.standard_exponential() / (1 - (shape - 1) / low)
        if not np.random.standard_exponential() < (shape - 1) * (x / low - 1 - np.log(x / low)):
            return x


@kernel
def _look_up(table: Array, beta: float) -> float:
    place = beta / LARGEST_BETA * (len(table) - 1)
    below = min(int(place), len(table) - 2)
    return float(table[below] + (place - below) * (table[below + 1] - table[below]))
