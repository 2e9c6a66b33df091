"""Measuring a parcel's noise, and reducing its scans to what the sampler needs of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmrf_core._types import Array
from hmrf_core.fmri._design import AR_GRID, Design
from hmrf_core.fmri._sampler import PATTERNS, SIDES, Evidence, Noise, times_l
from hmrf_core.graph import Graph

_TRUST = 0.35  # the power of a pattern's excess variance that is believed


@dataclass(frozen=True, kw_only=True, eq=False)
class Whitened:
    """A parcel's runs end to end, with white noise, and without drift or confounds."""

    x: Array  # (conditions, scans, 24)
    y: Array  # (scans, voxels)
    deviations: Array  # of each voxel's noise
    residual: Array  # like y; each column has norm 1
    spare: int  # its degrees of freedom
    autocorrelation: float  # the AR(1) coefficient that was removed, averaged over runs
    smoothness: float  # r, the correlation between neighbours' noise


def whiten(series: Sequence[Array], designs: Sequence[Design], graph: Graph) -> Whitened:
    """Measure the noise in a GLM's residuals. `series` has a (scans, voxels) array a run."""
    xs, ys, residuals, rhos, spare = [], [], [], [], 0
    for raw, design in zip(series, designs, strict=True):
        y = raw - raw.mean(axis=0, dtype=float)
        rho = _autocorrelation(y, design)
        y, nuisance = _unlag(y, rho), _unlag(design.nuisance, rho)
        residual = _without(_unlag(design.glm, rho), y)
        free = len(y) - design.glm.shape[1]
        scale = np.median(_lengths(residual, y)) / np.sqrt(free)  # a noisier run counts for less
        xs.append(_without(nuisance, _unlag(design.stimuli, rho)) / scale)
        ys.append(_without(nuisance, y) / scale)
        residuals.append(residual / scale)
        rhos.append(rho)
        spare += free
    y, residual = np.vstack(ys), np.vstack(residuals)
    lengths = _lengths(residual, y)
    residual /= lengths
    first, second = residual.T[graph.edges.T]
    return Whitened(
        x=np.concatenate(xs, axis=1),
        y=y,
        residual=residual,
        spare=spare,
        deviations=lengths / np.sqrt(spare),
        autocorrelation=float(np.mean(rhos)),
        smoothness=float(np.vdot(first, second) / max(graph.n_edges, 1)),
    )


def evidence(data: Whitened, graph: Graph, r: float) -> Evidence:
    """The sums of products that hold all that the scans say, for noise of smoothness r.

    The noise's precision between voxels is L = Q - B B'. Q is a Gaussian Markov field's,
    S^-1 (I - kappa D^-1/2 A D^-1/2) S^-1, with A the adjacency and D the degrees. S holds each
    voxel's deviation given its neighbours, who explain the share kappa r of its variance.
    At r = 0, L is the paper's diagonal matrix.
    """
    kappa = 2 * r / (1 + r)
    s = data.deviations * np.sqrt(1 - kappa * r * (graph.degrees > 0))
    weight = 1 / (s * np.sqrt(np.maximum(graph.degrees, 1)))
    own = np.arange(graph.n_sites)[:, None]
    neighbours = own.repeat(SIDES, axis=1)
    neighbours[np.arange(SIDES) < graph.degrees[:, None]] = graph.neighbours[1]
    between = -kappa * weight[:, None] * weight[neighbours] * (neighbours != own)
    none = np.zeros((graph.n_sites, PATTERNS))
    noise = Noise(neighbours.astype(np.uint32), s**-2.0, between, common=none, precision=s**-2.0)
    if r > 0:
        common = _common_patterns(data, noise)
        noise = noise._replace(common=common, precision=s**-2.0 - (common**2).sum(axis=1))
    xt = np.ascontiguousarray(data.x.transpose(0, 2, 1))
    m, k = np.triu_indices(len(xt))
    pairs = np.empty((len(xt), len(xt)), dtype=np.intp)
    pairs[m, k] = pairs[k, m] = np.arange(len(m))
    xx = xt[:, None] @ data.x
    xy = (xt @ data.y).swapaxes(0, 1).reshape(-1, graph.n_sites)
    xyl = times_l(np.ascontiguousarray(xy), noise).reshape(xt.shape[1], -1)
    return Evidence(pairs, (xx[m, k] + xx[k, m]).reshape(len(m), -1) / 2, xyl, noise)


def _common_patterns(data: Whitened, field: Noise) -> Array:
    """B, which discounts the few patterns in which a whole parcel's noise rises and falls.

    They are the residuals' principal components, measured against Q. They are only partly
    believed, since a true response that varies between events makes such a pattern too.
    """
    e = data.residual * data.deviations
    if len(e) > e.shape[1]:
        e = np.ascontiguousarray(np.linalg.qr(e, mode="r"))  # fewer rows, and the same e'e
    eq = times_l(e, field)
    variances, directions = np.linalg.eigh(eq @ e.T)
    variances, directions = np.maximum(variances[-PATTERNS:], 1), directions[:, -PATTERNS:]
    by_chance = (1 + np.sqrt(e.shape[1] / data.spare)) ** 2  # the largest, if Q were the truth
    excess = np.maximum(variances / by_chance, 1) ** _TRUST
    common = eq.T @ directions * np.sqrt((1 - 1 / excess) / variances)
    return np.pad(common, [(0, 0), (0, PATTERNS - len(variances))])


def _autocorrelation(y: Array, design: Design) -> float:
    residual = _without(design.glm, y)
    residual /= _lengths(residual, y)
    apparent = np.vdot(residual[1:], residual[:-1]) / y.shape[1]
    return float(np.interp(apparent, design.apparent_ar, AR_GRID))


def _unlag(columns: Array, rho: float) -> Array:
    """Turn AR(1) noise white: take rho times each scan from the next. Scans are the rows."""
    first, rest = columns[..., :1, :], columns[..., 1:, :] - rho * columns[..., :-1, :]
    return np.concatenate([np.sqrt(1 - rho**2) * first, rest], axis=-2)


def _without(basis: Array, columns: Array) -> Array:
    """What is left after least squares. A whitened basis is still far from collinear."""
    return np.asarray(columns - basis @ (np.linalg.inv(basis.T @ basis) @ (basis.T @ columns)))


def _lengths(residual: Array, y: Array) -> Array:
    """The residuals' norms, kept above zero for a voxel that the GLM fits exactly."""
    return np.asarray(np.linalg.norm(residual, axis=0) + 1e-6 * np.linalg.norm(y, axis=0))
