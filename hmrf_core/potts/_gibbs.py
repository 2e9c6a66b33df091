"""The Gibbs sampler, plainly: redraw each site in turn, given its neighbours."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array


@kernel
def sweep(
    starts: Array,
    neighbours: Array,
    beta: Array,
    field: Array,
    labels: Array,
    rng: np.random.Generator,
) -> None:
    """Redraw every label once, in place. `beta` has one entry for each colour."""
    q = len(beta)
    weight = np.empty(q)
    for i in range(len(labels)):
        # P(z_i = l | the rest) is proportional to exp(field[i, l] + beta * neighbours coloured l)
        for colour in range(q):
            weight[colour] = field[i, colour]
        for j in neighbours[starts[i] : starts[i + 1]]:
            weight[labels[j]] += beta[labels[j]]
        largest = -np.inf
        for colour in range(q):
            largest = max(largest, weight[colour])
        total = 0.0
        for colour in range(q):
            total += np.exp(weight[colour] - largest)
            weight[colour] = total
        dart = rng.random() * total
        colour = 0
        while colour < q - 1 and weight[colour] <= dart:
            colour += 1
        labels[i] = colour
