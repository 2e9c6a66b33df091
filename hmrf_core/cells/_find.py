"""Tissue domains with nothing to tune: features, a start, `fit`, and the choice of k."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Seed
from hmrf_core._workers import map_seeded
from hmrf_core.cells import _em, _features, _matrix, _start
from hmrf_core.cells._domains import Domains
from hmrf_core.cells._emissions import Bernoulli, Gaussian
from hmrf_core.cells._space import Space
from hmrf_core.cells._tissue import sections_of, stacked
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

_KINDS = ("binary", "counts", "features")  # each is a special case of the next
_MOST_DOMAINS = 40  # where the search for k gives up
_BATCH = 4  # values of k tried together; the search ends this far past the best


def find_domains(
    tissue: Any,
    k: int | Iterable[int] | None = None,
    *,
    kind: str = "auto",
    layout: str = "auto",
    graph: Graph | None = None,
    smoothing: int | None = None,
    beta: float | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Domains:
    """Divide a tissue into domains, by Pettit's EM (`fit`) on features that suit its data.

    Parameters
    ----------
    tissue : Tissue, AnnData, or a list of either
        An AnnData gives its ``.X`` and ``.obsm["spatial"]``. The sections of a list share their
        domains but no edge, and the result lists their cells one section after another.
    k : int or several, optional
        Of several, the one with the lowest BIC is taken. By default k rises from 1 until BIC has
        stopped falling, to 40 at most. Look at ``.bic``: real tissue seldom has one right k.
    kind : {"auto", "counts", "features", "binary"}
        Counts are whole and not negative, and binary values are 0 or 1. All else is features:
        ready components, or expression that is already normalised.
    layout : {"auto", "cells", "spots"}
        Spots lie on a grid and each mixes several cells already, so they are not smoothed.
    graph : Graph, optional
        Who neighbours whom, for the prior and the smoothing, in place of the nearest neighbours.
    smoothing : int, optional
        How many times the features are averaged over neighbours. The default is 0 for spots and
        2 for cells, or more if `graph` gives them few neighbours. Binary calls take none.
    beta : float, optional
        By default it is estimated, but for spots it is 1.5.
    rng : int or numpy.random.Generator, optional
    executor, progress
        Share out the values of k among workers, and show a progress bar.

    Returns
    -------
    Domains
        Numbered from the largest down. Its `kind`, `layout` and `smoothing` say what was chosen.

    Examples
    --------
    >>> from hmrf_core.cells import simulate
    >>> find_domains(simulate(1000, 3, rng=0), rng=0)
    Domains(1000 cells, k=3 by BIC, read as counts, converged)
    """
    sections = sections_of(tissue)
    sizes = [len(section.ids) for section in sections]
    wanted = _wanted(k, sum(sizes))
    _checks.choice("kind", kind, ("auto", *_KINDS))
    _checks.choice("layout", layout, ("auto", "cells", "spots"))
    smoothing = None if smoothing is None else _checks.whole("smoothing", smoothing, least=0)
    beta = None if beta is None else _checks.number("beta", beta)
    if graph is not None:
        _em.check_graph(graph, sum(sizes))
    _checks.executor(executor)
    random = _checks.generator(rng)

    kind = _kind([_matrix.kind_of(section.values) for section in sections], kind)
    space = Space([section.coordinates for section in sections])
    layout = space.layout() if layout == "auto" else layout
    recipe = _prepare(stacked(sections), space, kind, layout, graph, smoothing, beta, random)
    if wanted is not None and len(wanted) == 1:
        domains = recipe.fit(wanted[0], random)
    else:
        domains = _best_by_bic(recipe, wanted, random, executor, progress)

    by_size = np.argsort(-np.bincount(domains.labels, minlength=domains.k), kind="stable")
    return replace(
        domains,
        labels=np.argsort(by_size)[domains.labels[space.rank]],
        posterior=domains.posterior[np.ix_(space.rank, by_size)],
        beta=domains.beta[by_size],
        means=domains.means[by_size],
        kind=kind,
        layout=layout,
        smoothing=recipe.smoothing,
        sections=np.arange(len(sizes), dtype=np.int32).repeat(sizes),
        ids=sections[0].ids.append([section.ids for section in sections[1:]]),
    )


@dataclass(frozen=True)
class _Recipe:
    """All that the fits for different k have in common."""

    graph: Graph
    raw: _matrix.Matrix  # the features before any averaging
    fitted: _matrix.Matrix
    for_start: _matrix.Matrix
    tries: int
    smoothing: int
    beta: float | None
    binary: bool = False
    discarded: int = 0  # the components that the search for smooth directions left behind

    def fit(self, k: int, random: np.random.Generator) -> Domains:
        return _em.fit(
            self.fitted,
            self.graph,
            k,
            emission="bernoulli" if self.binary else "gaussian",
            beta=self.beta,
            shared_beta=not self.binary,
            start=_start.k_means(self.for_start, k, self.tries, random),
            m_step="soft",
        )

    def fit_and_judge(self, k: int, random: np.random.Generator) -> tuple[float, Domains]:
        # Averaged features share their noise, which more domains would always seem to explain.
        domains, (n, m) = self.fit(k, random), self.raw.shape
        model = Bernoulli(self.raw) if self.binary else Gaussian(self.raw)
        bic = -2 * _em.score(model, self.graph, domains.posterior) + k * m * np.log(n)
        # The search for smooth directions finds some even in noise. The second domain pays for
        # it at BIC's price, and each further one at AIC's, since BIC's would hide faint domains.
        return bic + self.discarded * (np.log(n) + 2 * (k - 2)) * (k > 1), domains


def _prepare(
    values: _matrix.Matrix,
    space: Space,
    kind: str,
    layout: str,
    graph: Graph | None,
    smoothing: int | None,
    beta: float | None,
    random: np.random.Generator,
) -> _Recipe:
    """The graphs and features, with the cells in the order of `space`."""
    own = None if graph is None else space.renumbered(graph)
    if kind == "binary":
        if smoothing:
            raise InputError("Binary calls are not smoothed. To smooth them, pass kind='features'.")
        _features.varying(values)
        near, calls = own or space.nearest(6), values[space.order].astype(np.float32)
        return _Recipe(near, calls, calls, _averaged(near, calls, 1), 5, 0, beta, binary=True)

    if kind == "counts":
        values = _features.log_normalised(values)
    raw = _features.components(values, 15 if layout == "spots" else 50, random)[space.order]
    wide, columns = own or space.nearest(15), raw.shape[1]
    # A graph with few neighbours needs more rounds of averaging to reach as far as ours.
    rounds = 1 if own is None else int(np.clip(round(16 / (1 + own.degrees.mean())), 1, 4))
    if layout == "spots":
        smoothing, beta, tries = smoothing or 0, 1.5 if beta is None else beta, 20
        fitted = _averaged(wide, raw, smoothing)
        for_start = _averaged(wide, fitted, rounds)
    else:
        smoothing, tries = 2 * rounds if smoothing is None else smoothing, 10
        raw = _features.smooth_directions(raw, wide, 8)
        for_start = fitted = _averaged(wide, raw, smoothing)
    del values, wide  # make room for the other graph
    near, discarded = own or space.nearest(6), columns - raw.shape[1]
    return _Recipe(near, raw, fitted, for_start, tries, smoothing, beta, discarded=discarded)


def _averaged(graph: Graph, features: _matrix.Matrix, rounds: int) -> _matrix.Matrix:
    for _ in range(rounds):
        features = _start.neighbourhood_mean(graph, features)
    return features


def _best_by_bic(
    recipe: _Recipe,
    wanted: list[int] | None,
    random: np.random.Generator,
    executor: Executor | None,
    progress: bool,
) -> Domains:
    ks = wanted or list(range(1, min(_MOST_DOMAINS, recipe.graph.n_sites) + 1))
    bic: dict[int, float] = {}
    while ks:
        size = len(ks) if wanted else _BATCH
        batch, ks = ks[:size], ks[size:]
        for value, domains in map_seeded(
            recipe.fit_and_judge, batch, random, executor=executor, progress=progress
        ):
            if value < min(bic.values(), default=np.inf):
                best = domains
            bic[domains.k] = value
        if batch[-1] - best.k >= max(_BATCH, best.k // 2):
            break
    return replace(best, bic=pd.Series(bic, name="bic").rename_axis("k"))


def _wanted(k: object, n_cells: int) -> list[int] | None:
    if k is None:
        return None
    given = k.tolist() if isinstance(k, np.ndarray) else k
    several = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not several:
        raise InputError("k is empty. Give a number, several, or None to have it chosen.")
    return sorted({_em.checked_k(each, n_cells) for each in several})


def _kind(found: list[str], asked: str) -> str:
    """What the sections' values are, or what they were said to be if they can be that."""
    widest = max(found, key=_KINDS.index)
    if asked == "auto" and widest == "features" and len(set(found)) > 1:
        raise InputError(
            f"The sections hold different kinds of values: {found}. Prepare them all alike, or "
            "pass kind='features' if they are."
        )
    if asked != "auto" and _KINDS.index(asked) < _KINDS.index(widest):
        need = "0 or 1" if asked == "binary" else "whole and not negative"
        raise InputError(f"With kind={asked!r} every value must be {need}. Try kind={widest!r}.")
    return widest if asked == "auto" else asked
