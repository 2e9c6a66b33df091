"""How often `motifs.discover` reports a motif where there is none.

    python benchmarks/motifs_noise.py [BENCH [SETS]]

Each entry is the number of false reports in SETS sets of that size, 20 by default. Peaks are
shuffled one by one, keeping their pairs of letters. BENCH adds `motifs_real.py`'s ENCODE sets.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from motifs_real import STREME, training_set

from hmrf_core import datasets, motifs

KILOBASES = (2, 5, 10, 30, 100)


def random_letters(gc: float, size: int, rng: np.random.Generator) -> motifs.Sequences:
    rows = rng.choice(list("ACGT"), (size // 100, 100), p=np.array([1 - gc, gc, gc, 1 - gc]) / 2)
    return motifs.Sequences("".join(row) for row in rows)


def shuffled(peaks: motifs.Sequences, size: int, rng: np.random.Generator) -> motifs.Sequences:
    chosen = rng.permutation(peaks.strings)[: size // len(peaks.strings[0])]
    return motifs.shuffle(motifs.Sequences(chosen), rng=rng)


def main(bench: str | None = None, sets: str = "20") -> None:
    kinds: dict[str, Callable[..., motifs.Sequences]] = {
        "uniform": partial(random_letters, 0.5),
        "75% AT": partial(random_letters, 0.25),
        "shuffled CTCF": partial(shuffled, datasets.ctcf()),
    }
    for name in STREME if bench else []:
        kinds[f"shuffled {name}"] = partial(shuffled, training_set(Path(bench), name))
    rng = np.random.default_rng(0)
    print(f"{'':15}", *(f"{kb:4} kb" for kb in KILOBASES))
    for name, make in kinds.items():
        counts = [
            sum(bool(motifs.discover(make(1000 * kb, rng), rng=rng)) for _ in range(int(sets)))
            for kb in KILOBASES
        ]
        print(f"{name:15}", *(f"{count:7}" for count in counts), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
