"""The graphs on which Risser's Table 1 judges extrapolation (section 4.2.2)."""

import numpy as np
from scipy import ndimage

from hmrf_core import _checks, potts
from hmrf_core._types import Array, Seed
from hmrf_core.graph import Graph


def irregular_graph(side: int, beta: float, *, rng: Seed = None) -> Graph:
    """The largest patch of one colour in a two-colour Potts sample on a cube (Risser 4.2.2).

    A small beta gives a ragged sponge, and a large one nearly the whole cube.

    Examples
    --------
    >>> 900 < irregular_graph(10, 0.8, rng=0).n_sites <= 1000
    True
    """
    return Graph.from_mask(_largest_patch(_checks.whole("side", side), beta, rng))


def table_graphs(
    *, tests: int = 30, references: int = 170, rng: Seed = None
) -> tuple[list[Graph], dict[str, list[Graph]]]:
    """Draw the reference and test graphs of Risser's Table 1.

    The paper gives the regular graphs' sizes and three kinds, but not their sides. Here they are in
    turn near-cubes, near-square planes, and rods of 1x2 to 3x3 sites across, of random size.

    Parameters
    ----------
    tests : int
        The graphs in each of the table's seven rows.
    references : int
        The irregular references. There are always 15 regular ones as well.

    Returns
    -------
    references : list of Graph
    tests : dict from the name of a row to its list of Graph

    Examples
    --------
    >>> references, rows = table_graphs(tests=1, references=2, rng=0)
    >>> len(references), list(rows)[2:4]
    (17, ['regular, large', 'irregular, beta = 0.2'])
    """
    tests = _checks.whole("tests", tests)
    references = _checks.whole("references", references, least=0)
    random = _checks.generator(rng)
    known = [_regular(k % 3, 10**3, 15**3, random) for k in range(15)]
    for beta in np.linspace(0.2, 0.7, references).tolist():
        known.append(irregular_graph(int(random.integers(10, 16)), beta, rng=random))
    sizes = {"small": (100, 10**3), "medium": (10**3, 15**3), "large": (15**3, 20**3)}
    rows = {
        f"regular, {name}": [_regular(k % 3, *bounds, random) for k in range(tests)]
        for name, bounds in sizes.items()
    }
    for beta in (0.2, 0.3, 0.4, 0.5):
        rows[f"irregular, beta = {beta}"] = [
            irregular_graph(16, beta, rng=random) for _ in range(tests)
        ]
    return known, rows


def _largest_patch(side: int, beta: float, rng: Seed) -> Array:
    box = Graph.lattice((side,) * 3)
    labels = potts.sample(box, 2, beta, rng=rng).labels.reshape((side,) * 3)
    patches = []
    for colour in np.unique(labels):
        numbered = ndimage.label(labels == colour)[0]
        patches.append(numbered == 1 + np.bincount(numbered.ravel())[1:].argmax())
    return np.asarray(max(patches, key=np.count_nonzero))


def _regular(kind: int, fewest: int, most: int, rng: np.random.Generator) -> Graph:
    """A cube (kind 0), a plane (1) or a rod (2) with a number of sites between the bounds."""
    while True:
        size = rng.uniform(fewest, most)
        if kind == 2:
            across = [int(rng.integers(1, 4)), int(rng.integers(2, 4))]
        else:
            typical = size ** (1 / (3 - kind))
            across = [round(typical * rng.uniform(0.8, 1.25)) for _ in range(2 - kind)]
        shape = [round(size / np.prod(across)), *across]
        if fewest < np.prod(shape) < most:
            return Graph.lattice(shape)
