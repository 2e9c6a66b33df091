"""The Gibbs sampler, plainly: redraw each site in turn, given its neighbours."""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core._workers import batches
from hmrf_core.potts._model import Model


def redraw(model: Model, labels: Array, rng: np.random.Generator, temperature: float = 1.0) -> None:
    """Redraw every label once, in place, from P to the power 1 / `temperature`."""
    for begin, end in batches(len(labels), model.steps_a_site):
        _redraw(*model.links, model.field, temperature, labels, begin, rng.random(end - begin))


@kernel
def _redraw(
    starts: Array, neighbours: Array, arcs: Array, weights: Array, beta: Array, field: Array,
    temperature: float, labels: Array, begin: int, darts: Array,
) -> None:  # fmt: skip
    """Redraw one site for each of the uniform numbers `darts`, from site `begin` on."""
    q = field.shape[1]
    weight = np.empty(q)
    for i in range(begin, begin + len(darts)):
        # P(z_i = l | the rest) is proportional to exp(field[i, l] + beta * neighbours coloured l)
        for colour in range(q):
            weight[colour] = field[i, colour]
        for k in range(starts[i], starts[i + 1]):
            theirs = labels[neighbours[k]]
            if beta.ndim == 1:
                weight[theirs] += beta[theirs]
            else:  # in general, each neighbour adds a column of its edge's table
                table, scale = arcs[k] % len(beta), weights[arcs[k] // 2]
                for colour in range(q):
                    weight[colour] += scale * beta[table, colour, theirs]
        largest = -np.inf
        for colour in range(q):
            largest = max(largest, weight[colour])
        if temperature == 0:  # only the best colour is left, and a tie changes nothing
            if weight[labels[i]] < largest:
                labels[i] = weight.argmax()
            continue
        total = 0.0
        for colour in range(q):
            total += np.exp((weight[colour] - largest) * (1 / temperature))
            weight[colour] = total
        dart = darts[i - begin] * total
        colour = 0
        while colour < q - 1 and weight[colour] <= dart:
            colour += 1
        labels[i] = colour
