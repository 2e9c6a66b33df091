"""The pairwise model, which every function of `potts` takes in the same way.

log P(z) = sum of field[i, z_i] + sum over edges e = (a, b) of weights[e] * table_e[z_a, z_b]
           - log Z
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph

Layout = TypeVar("Layout")
IMPOSSIBLE = "The -inf entries of field and beta forbid every labelling. Allow more."


def agreements(graph: Graph, labels: ArrayLike) -> int:
    """U, the number of edges whose ends have the same label (Risser Eq. 1).

    Examples
    --------
    >>> agreements(Graph.lattice((2, 2)), [0, 0, 0, 1])
    2
    """
    graph = Graph.of(graph)
    z = _checks.labels("labels", labels, graph.n_sites, 2**31 - 1)
    return int(np.count_nonzero(z[graph.edges[:, 0]] == z[graph.edges[:, 1]]))


@dataclass(frozen=True, eq=False)
class Model:
    """A model that has passed `checked`. What was left out is filled in when first needed."""

    graph: Graph
    beta: Array  # a diagonal (q,), one table (1, q, q), or a table an edge (n_edges, q, q)
    given_field: Array | None = None
    given_weights: Array | None = None

    @cached_property
    def q(self) -> int:
        return int(self.beta.shape[-1])

    @cached_property
    def field(self) -> Array:
        shape = self.graph.n_sites, self.q
        return np.zeros(shape) if self.given_field is None else self.given_field

    @cached_property
    def weights(self) -> Array:
        return np.ones(self.graph.n_edges) if self.given_weights is None else self.given_weights

    @cached_property
    def tables(self) -> Array:
        """One table, or one for each edge."""
        return np.diag(self.beta)[None] if self.beta.ndim == 1 else self.beta

    @cached_property
    def forfeit(self) -> float:
        """A finite cost for a forbidden pair, so high that nothing can make up for it."""
        pairs = _largest(self.beta) * np.abs(self.weights).sum()
        return float(1000 + 4 * (pairs + _largest(self.field) * self.graph.n_sites))

    @cached_property
    def links(self) -> tuple[Array, Array, Array, Array, Array]:
        """What a kernel needs to visit a site: starts, neighbours, arcs, weights and beta.

        A plain diagonal stays as it is, and needs no arcs or weights. Forbidden pairs cost
        `forfeit`, so that a site whose every colour is forbidden can still choose the least bad.
        """
        beta = np.maximum(self.beta, -self.forfeit) if np.isinf(self.beta).any() else self.beta
        if beta.ndim == 1 and self.given_weights is None:
            return *self.graph.neighbours, np.empty(0, dtype=np.int64), np.empty(0), beta
        tables = both_ways(np.diag(beta)[None] if beta.ndim == 1 else beta)
        return *self.graph.neighbours, arcs(self.graph), self.weights, tables

    @cached_property
    def steps_a_site(self) -> float:
        """About how many steps of a compiled loop it takes to update one site."""
        return self.q * (10 + 2 * self.graph.n_edges / self.graph.n_sites)

    def score(self, labels: Array) -> float:
        """log P(labels) + log Z."""
        a, b = labels[self.graph.edges.T]
        if self.beta.ndim == 1:
            pairs = np.where(a == b, self.beta[a], 0)
        else:
            pairs = self.beta[np.arange(len(self.beta)), a, b]
        return float(self.field[np.arange(len(labels)), labels].sum() + self.weights @ pairs)


def checked(
    graph: Graph, q: int, beta: ArrayLike, field: ArrayLike | None, weights: ArrayLike | None
) -> Model:
    """The model, or an `InputError` that says what is wrong with it."""
    graph, q = Graph.of(graph), _checks.whole("q", q)
    table = _checked_beta(beta, graph.n_edges, q)
    if graph.n_edges == 0:
        table = np.zeros(q)
    if field is not None:
        field = _checked_field(field, graph.n_sites, q)
    if weights is not None:
        weights = np.array(_checks.finite("weights", weights), dtype=float)
        if weights.shape != (graph.n_edges,):
            raise InputError(
                f"weights must have a number for each of graph.edges, {(graph.n_edges,)}, but "
                f"its shape is {weights.shape}."
            )
    reach = _largest(table) * graph.n_edges * (1 if weights is None else _largest(weights))
    if reach + (0 if field is None else _largest(field)) * graph.n_sites > 1e306:
        raise InputError(
            "beta, weights or field is so large that a labelling's score would overflow. "
            "To forbid a colour or a pair, give it -inf."
        )
    model = Model(graph, table, field, weights)
    if weights is None or np.isfinite(table).all():
        return model
    # Weights go into tables that forbid. An edge of weight 0 is no edge, and forbids nothing.
    scale = weights[:, None, None]
    table = scale * np.where(scale == 0, 0, model.tables)
    if np.isposinf(table).any():
        raise InputError("weights must not be negative on an edge whose table in beta has -inf.")
    return Model(graph, table, field)


def _checked_beta(beta: ArrayLike, n_edges: int, q: int) -> Array:
    table = _checks.log_weights("beta", beta)
    if table.shape in ((), (q,)):
        return np.full(q, table)
    if table.shape == (q, q):
        diagonal = table.diagonal().copy()
        return diagonal if np.array_equal(table, np.diag(diagonal)) else table[None]
    if table.shape == (n_edges, q, q):
        return table
    raise InputError(
        f"beta must be a number, one for each colour {(q,)}, a table {(q, q)} or a table for each "
        f"edge {(n_edges, q, q)}, but its shape is {table.shape}. A number for each edge goes in "
        "weights."
    )


def _checked_field(field: ArrayLike, n_sites: int, q: int) -> Array:
    array = _checks.log_weights("field", field)
    if array.shape != (n_sites, q):
        raise InputError(
            f"field must have a row for each site and a column for each colour, "
            f"{(n_sites, q)}, but its shape is {array.shape}."
        )
    if array.min() == -np.inf and (closed := np.isinf(array).all(axis=1)).any():
        raise InputError(f"field forbids every colour at site {closed.argmax()}: it is all -inf.")
    return array


def _largest(values: Array) -> float:
    """The size of the largest finite entry."""
    least = values.min(where=values > -np.inf, initial=0)
    return float(max(values.max(initial=0), -least))


def once_a_graph(lay_out: Callable[[Graph], Layout]) -> Callable[[Graph], Layout]:
    """Remember the result for as long as the graph lives."""
    known: WeakKeyDictionary[Graph, Layout] = WeakKeyDictionary()

    def recall(graph: Graph) -> Layout:
        if graph not in known:
            known[graph] = lay_out(graph)
        return known[graph]

    return recall


@once_a_graph
def arcs(graph: Graph) -> Array:
    """The arc from a site to each neighbour in `graph.neighbours`.

    Edge e = (a, b) is two arcs: 2e leads from a to b, and 2e + 1 back. So ``arc // 2`` is an
    arc's edge, and ``arc ^ 1`` its reverse.
    """
    return np.argsort(graph.edges.ravel(), kind="stable")


def both_ways(tables: Array) -> Array:
    """Each table, then its transpose: ``[arc % len(result)]`` has a row for the arc's own site."""
    both = np.stack([tables, tables.transpose(0, 2, 1)], axis=1)
    return np.ascontiguousarray(both.reshape(-1, *tables.shape[1:]))


def scaled(logs: Array) -> tuple[Array, Array]:
    """Each of a stack of log tables less its largest entry, and those entries."""
    tops = logs.max(axis=tuple(range(1, logs.ndim)), keepdims=True)
    if np.isinf(tops).any():
        raise InputError(IMPOSSIBLE)
    return logs - tops, tops.ravel()
