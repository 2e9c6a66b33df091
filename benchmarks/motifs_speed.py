"""The time and memory that `motifs.discover` needs for one motif, on one core.

    python benchmarks/motifs_speed.py

Three sequences in ten carry a site drawn from CTCF's matrix; the other letters are uniform. Each
row runs in a fresh process, after a small search has loaded the compiled code. STREME does not
install with pip, so it is not run here: its recorded time for 100 kb is 3.7 s or more.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from hmrf_core import datasets, motifs

SHAPES = [(1_000, 100), (10_000, 100), (100_000, 100), (1, 10_000_000)]


def peaks(n: int, length: int) -> motifs.Sequences:
    rng, ladder = np.random.default_rng(0), datasets.ctcf_matrix().cumsum(axis=1)[:, :3]
    codes = rng.integers(4, size=(n * length // 100, 100), dtype=np.uint8)
    for row in codes[: int(0.3 * len(codes))]:
        site, start = (rng.random((15, 1)) > ladder).sum(axis=1), rng.integers(86)
        row[start : start + 15] = site if rng.random() < 0.5 else 3 - site[::-1]
    letters = np.frombuffer(b"ACGT", dtype=np.uint8)[rng.permutation(codes)]
    return motifs.Sequences(row.tobytes().decode() for row in letters.reshape(n, length))


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(n: int, length: int) -> str:
    motifs.discover(peaks(100, 100), rng=0)
    sequences = peaks(n, length)
    began = time.process_time()
    (motif,) = motifs.discover(sequences, rng=0)
    seconds = time.process_time() - began
    match = motifs.compare(motif, datasets.ctcf_matrix())
    return (
        f"{n:>9,} {length:>11,} {seconds:8.2f} {seconds / (n * length / 1e6):7.2f} "
        f"{peak_megabytes():8.0f} {match.correlation:12.3f}"
    )


if __name__ == "__main__":
    print("sequences      length  seconds  s / Mb  peak MB  correlation")
    for shape in SHAPES:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            print(pool.submit(measure, *shape).result(), flush=True)
