"""Reading Pettit's lists of neighbours."""

import re
from array import array

import numpy as np

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.graph import Graph
from hmrf_core.io._files import MAX_CELLS, PathLike, as_path, check_limit, text_of, warn

_GAPS = re.compile(r'[;,"]')  # what a spreadsheet puts in place of tabs


def read_graph(path: PathLike, *, max_cells: int = MAX_CELLS) -> Graph:
    """Read a ``.nei`` file, the graph of Pettit et al. (2014).

    Line i holds the number of site i's neighbours and then the neighbours, numbered from 1.
    In the result, sites are numbered from 0.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "chain.nei"
    >>> _ = path.write_text("1\\t2\\n2\\t1\\t3\\n1\\t2\\n")
    >>> read_graph(path).edges.tolist()
    [[0, 1], [1, 2]]
    """
    source, n = as_path(path, "graph"), 0
    _checks.whole("max_cells", max_cells)
    with text_of(source) as stream:
        for line in stream:
            check_limit(source, n := n + bool(_fields(line[:80])), "cells", max_cells)
    degrees, neighbours = array("i"), array("i")
    with text_of(source) as stream:
        for number, line in enumerate(stream, 1):
            if not (fields := _fields(line)):
                continue
            if not "".join(fields).isdecimal():
                raise InputError(
                    f"The text on line {number} is not all whole numbers: {line.strip()[:40]!r}. "
                    "A .nei file has no header, only a count and then the neighbours."
                )
            count, *others = map(int, fields)
            if count != len(others):
                raise InputError(
                    f"The count on line {number} is {count}, but {len(others)} neighbours follow. "
                    "Make them agree."
                )
            degrees.append(count)
            if others and (min(others) < 1 or max(others) > n or len(degrees) in others):
                raise InputError(
                    f"A neighbour on line {number} is out of range, or is the site itself: "
                    f"{others[:20]}. Sites are numbered from 1 to {n}."
                )
            neighbours.extend(others)
        if not n:
            raise InputError("It is empty: no line lists a site. Export it again.")
        sites = np.arange(n, dtype=np.int32).repeat(degrees)
        graph = Graph.from_edges(n, np.column_stack([sites, np.asarray(neighbours) - 1]))
    if len(neighbours) < 2 * graph.n_edges:
        warn(source, "Some edges are listed from one end only. They are kept: is a line missing?")
    return graph


def _fields(line: str) -> list[str]:
    return [] if line.startswith(("#", "sep=")) else _GAPS.sub(" ", line).split()
