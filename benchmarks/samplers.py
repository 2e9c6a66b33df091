"""Nanoseconds a site and sweep on one core, beside mcising (`pip install mcising`).

    python benchmarks/samplers.py

Each sampler starts in equilibrium and takes turns with the others; the best of seven rounds
counts. Ours record U after every sweep, and a ratio is mcising's time over ours. Edge weights
bring in the plain kernels. mcising runs without a field. It has two colours and whole lattices
only, and its single-site method is Metropolis.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

from hmrf_core import Graph, potts

try:
    from mcising._core import IsingSimulation
except ImportError:
    IsingSimulation = None

COLUMNS = "tuned", "field", "weights", "mcising"
EVERY_KERNEL = """
import time
from hmrf_core import Graph, partition, potts
graph, began = Graph.lattice((3, 3)), time.process_time()
for method in ("gibbs", "swendsen-wang"):
    for q, field in [(2, None), (3, None), (2, [[0, 0]] * 9)]:
        potts.sample(graph, q, 0.5, method=method, field=field)
for method in ("belief-propagation", "mean-field"):
    potts.infer(graph, 2, 0.5, method=method)
for method in ("graph-cut", "icm"):
    potts.most_probable(graph, 2, 0.5, method=method)
potts.infer(Graph.lattice(3), 2, 0.5)
for method in ("gbf", "bethe"):
    partition.mean_field(graph, 2, method=method)(0.3)
partition.exact(graph, 2), partition.path_sampling(graph, 2, tolerance=0.1)
print(f"{time.process_time() - began:.1f} s")
"""


def cases():
    def torus(*shape):
        return Graph.lattice(shape, periodic=True)

    yield "256x256, q=2, beta 0.88", torus(256, 256), 2, 0.88, "square"
    yield "255x255, q=2, beta 0.88", torus(255, 255), 2, 0.88, "square"
    yield "64x64, q=2, beta 0.88", torus(64, 64), 2, 0.88, "square"
    yield "2048x2048, q=2, beta 0.88", torus(2048, 2048), 2, 0.88, "square"
    yield "256x256, q=3, beta 1.0", torus(256, 256), 3, 1.0, None
    yield "40x40x40, q=2, beta 0.44", torus(40, 40, 40), 2, 0.44, "cubic"
    ball = ((np.indices((50, 50, 50)) - 24.5) ** 2).sum(axis=0) < 25**2
    yield "mask of a ball, q=2, 0.44", Graph.from_mask(ball), 2, 0.44, None


def contenders(graph, q, beta, lattice, sweeps):
    start = potts.sample(graph, q, beta, sweeps=60, start=np.zeros(graph.n_sites), rng=0).labels
    field = np.random.default_rng(0).normal(size=(graph.n_sites, q))
    for method, theirs in [("swendsen-wang", "swendsen_wang"), ("gibbs", "metropolis")]:
        ours = partial(potts.sample, graph, q, beta, sweeps=sweeps, method=method, start=start)
        yield (method, "tuned"), ours
        if graph.n_sites < 10**6:
            yield (method, "field"), partial(ours, field=field)
            yield (method, "weights"), partial(ours, weights=np.ones(graph.n_edges))
        if lattice and IsingSimulation:
            peer = IsingSimulation(graph.shape[0], 1.0, 0.0, 0.0, 0.0, 0, theirs, lattice)
            peer.set_spins((2 * start - 1).astype(np.int8).reshape(np.shape(peer.get_spins())))
            yield (method, "mcising"), partial(peer.sweep, sweeps, temperature=2 / beta)


def main():
    print(f"{'':28}{'method':15}", *(f"{title:>8}" for title in COLUMNS), "  ratio  with a field")
    for name, graph, q, beta, lattice in cases():
        sweeps, best = max(10, 3_000_000 // graph.n_sites), {}
        runs = list(contenders(graph, q, beta, lattice, sweeps))
        for key, run in runs * (7 if graph.n_sites < 10**6 else 3):
            began = time.process_time()
            run()
            cost = (time.process_time() - began) * 1e9 / (sweeps * graph.n_sites)
            best[key] = min(cost, best.get(key, np.inf))
        for method in ("swendsen-wang", "gibbs"):
            ours, field, _, peer = costs = [best.get((method, k), np.nan) for k in COLUMNS]
            figures = "".join(f"{x:9.2f}" for x in [*costs, peer / ours, peer / field])
            figures = figures.replace("nan", "  -")
            print(f"{name:28}{method:15}{figures}", flush=True)

    with tempfile.TemporaryDirectory() as cache:
        for state in ("compiled afresh", "from the cache"):
            print(f"The kernels of potts and partition, {state}:", end=" ", flush=True)
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-c", EVERY_KERNEL], env=environment, check=True)


if __name__ == "__main__":
    main()
