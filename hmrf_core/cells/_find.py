"""Tissue domains with nothing to tune: what the data are, their recipe, and the choice of k."""

import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.cells import _anndata, _batch, _choice, _em, _features, _matrix, _recipes
from hmrf_core.cells._domains import Domains
from hmrf_core.cells._space import Space
from hmrf_core.cells._tissue import Tissue
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

_KINDS = ("binary", "counts", "features")  # each is a special case of the next


def find_domains(
    tissue: Any,
    k: int | Iterable[int] | None = None,
    *,
    sections: Any = None,
    layer: str | None = None,
    correct_batch: bool = True,
    choose: str = "gain",
    kind: str = "auto",
    layout: str = "auto",
    graph: Any = None,
    smoothing: int | None = None,
    beta: float | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Domains:
    """Divide a tissue into domains, by Pettit's EM (`fit`) on features that suit its data.

    Parameters
    ----------
    tissue : Tissue, AnnData, or a list or dict of either
        Sections share their domains but no edge. The result lists the cells as `Tissue.of` does.
    k : int or several, optional
        By default k rises from 1 until it is well past the best, to 40 at most. A list, even of
        one, also gives ``.gain``. Look at it: real tissue seldom has one right k.
    sections, layer
        The column that names the sections, and the values to read: see `Tissue.of`.
    correct_batch : bool
        Take out each section's shift of each gene. That also erases a true difference which
        runs through a whole section, as a treatment's may. Binary calls are never corrected.
    choose : {"gain", "bic"}
        With G(k) = BIC(1) - BIC(k), "gain" takes the k with the highest log G(k) - 0.0325 k,
        so a new domain must add about 3% to the gain. It undercounts from about ten domains on.
        "bic" takes the lowest BIC, which on real tissue is far too many.
    kind : {"auto", "counts", "features", "binary"}
        Counts are whole and not negative, and binary values are 0 or 1. All else is features:
        ready components, or expression that is already normalised. Say "counts" of corrected
        counts that are no longer whole.
    layout : {"auto", "cells", "spots"}
        Spots lie on a grid and each mixes several cells already, so they are not smoothed.
    graph : Graph or sparse adjacency matrix, optional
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
    Domains(1000 cells, k=3 by gain, read as counts, converged)
    """
    cells = Tissue.of(tissue, sections=sections, layer=layer)
    _checks.choice("choose", choose, ("gain", "bic"))
    _checks.choice("kind", kind, ("auto", *_KINDS))
    _checks.choice("layout", layout, ("auto", "cells", "spots"))
    smoothing = None if smoothing is None else _checks.whole("smoothing", smoothing, least=0)
    beta = None if beta is None else _checks.number("beta", beta)
    _checks.executor(executor)
    random = _checks.generator(rng)
    section, names = np.zeros(len(cells.ids), np.int32), pd.Index([0])
    if cells.sections is not None:
        section, names = pd.Index(cells.sections.tolist()).factorize()
    kind = _kind(cells.values, section, kind)
    space = Space(cells.coordinates, section, _measured(cells.values, kind, section, names))
    wanted = _wanted(k, len(space.order))
    layout = space.layout if layout == "auto" else layout
    own = None if graph is None else space.renumbered(_checked_graph(graph, tissue, section))
    corrected = bool(correct_batch) and len(names) > 1 and kind != "binary"

    if kind == "binary":
        recipe = judge = _recipes.of_calls(cells.values, space, own, smoothing, beta)
    else:
        values = _features.log_normalised(cells.values) if kind == "counts" else cells.values
        parts = [values if len(rows) == len(section) else values[rows] for rows in space.rows]
        centres = _batch.centres(parts, random) if corrected else 0
        recipe = judge = _recipes.of_values(
            layout, parts, centres, space, own, smoothing, beta, random
        )
        if layout == "spots" and choose == "gain" and not isinstance(wanted, int):
            # The spots' own recipe rewards clusters of outliers.
            judge = _recipes.of_values(
                "cells", parts, centres, space, own, None, None, random.spawn(1)[0]
            )
        del values, parts
    rank = space.rank
    del space  # to make room
    if isinstance(wanted, int):
        domains = recipe.fit(wanted, random)
    else:
        domains = _choice.best(recipe, judge, wanted, choose, random, executor, progress)

    by_size = np.argsort(-np.bincount(domains.labels[rank], minlength=domains.k), kind="stable")
    return replace(
        domains,
        labels=np.argsort(by_size)[domains.labels[rank]],
        posterior=domains.posterior.take(rank, axis=0).take(by_size, axis=1),
        beta=domains.beta[by_size],
        means=domains.means[by_size],
        kind=kind,
        layout=layout,
        smoothing=recipe.smoothing,
        batch_corrected=corrected,
        sections=section.astype(np.int32, copy=False),
        section_names=names,
        ids=cells.ids,
        coordinates=cells.coordinates,
    )


def _wanted(k: object, n_cells: int) -> int | list[int] | None:
    given = k.tolist() if isinstance(k, np.ndarray) else k
    if not isinstance(given, Iterable) or isinstance(given, str):
        return None if k is None else _em.checked_k(given, n_cells)
    if not (several := sorted({_em.checked_k(each, n_cells) for each in given})):
        raise InputError("k is empty. Give a number, several, or None to have it chosen.")
    return several


def _kind(values: _matrix.Matrix, section: Array, asked: str) -> str:
    """What the values are, or what they were said to be if they can be that."""
    kind = _matrix.kind_of(values)
    if asked == "auto" and kind == "features" and section.any():
        found = [_matrix.kind_of(values[section == s]) for s in range(section.max() + 1)]
        if len(set(found)) > 1:
            raise InputError(
                f"The sections hold different kinds of values: {found}. Prepare them all alike, "
                "or pass kind='features' (--kind) if they are."
            )
    negative = asked == "counts" and _matrix.entries(values).min(initial=0) < 0
    if negative or (asked == "binary" and kind != "binary"):
        need = "0 or 1" if asked == "binary" else "a count, and so not negative"
        raise InputError(f"With kind={asked!r} every value must be {need}. Try kind={kind!r}.")
    return kind if asked == "auto" else asked


def _measured(values: _matrix.Matrix, kind: str, section: Array, names: "pd.Index[Any]") -> Array:
    """The cells to fit. One with no count at all says nothing, unless there are few genes."""
    if kind == "binary" or values.shape[1] < 5:
        return np.ones(len(section), dtype=bool)
    used = np.asarray((values != 0).sum(axis=1) > 0)
    if len(blank := names[np.bincount(section, used) == 0]):
        raise InputError(f"Every value of section {blank[0]!r} is 0. {_features.SAME_PROFILE}")
    if not used.all():
        message = "Those are not fitted, and take the domain of their nearest cell."
        where = f"{np.sum(~used):,} of the {len(used):,} cells"
        warnings.warn(f"There are no counts in {where}. {message}", stacklevel=3)
    return used


def _checked_graph(graph: object, tissue: Any, section: Array) -> Graph:
    """A graph of the cells. An AnnData's own may still have its spots off the tissue."""
    near = Graph.of(graph)
    if near.n_sites == getattr(tissue, "n_obs", None) != len(section):
        kept = _anndata.on_tissue(tissue)
        edges = near.edges[kept[near.edges].all(axis=1)]
        near = Graph.from_edges(len(section), (np.cumsum(kept) - 1)[edges])
    _em.check_graph(near, len(section))
    if across := np.count_nonzero(np.diff(section[near.edges])):
        message = f"{across:,} edges of the graph join two sections. Was it built for each apart?"
        warnings.warn(message, stacklevel=3)
    return near
