"""The assignment on motifs: a planted motif, and a repeat that is more likely than it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hmrf_core import motifs
from hmrf_core._types import Array
from support.assignments import seed

WIDTH, LENGTH, REPEAT = 10, 100, 24


class Data(NamedTuple):
    """Peaks, one known site, and further sequences of which half are bound."""

    peaks: motifs.Sequences
    footprint: str
    new: motifs.Sequences
    bound: Array


def data(student: str) -> Data:
    """One student's sequences."""
    rng = np.random.default_rng(seed(student, "motifs"))
    gc, share = rng.uniform(0.36, 0.46), rng.uniform(0.5, 0.7)
    repeat = np.resize([1, rng.choice([0, 3])], REPEAT)
    # A motif that resembled the repeat would let EM slide from one to the other.
    phases = sliding_window_view(np.array([repeat, 3 - repeat]), WIDTH, axis=1)
    consensus = repeat[:WIDTH]
    while (phases == consensus).sum(axis=2).max() > 3 or np.bincount(consensus).max() > 4:
        consensus = rng.integers(4, size=WIDTH)
    sure = rng.uniform(0.86, 0.98, (WIDTH, 1))
    ladder = np.where(np.eye(4)[consensus], sure, (1 - sure) / 3).cumsum(axis=1)[:, :3]

    def sequences(chance: Array) -> motifs.Sequences:
        codes = rng.choice(4, (len(chance), LENGTH), p=np.array([1 - gc, gc, gc, 1 - gc]) / 2)
        for row, p in zip(codes, chance, strict=True):
            start = rng.integers(30, 60)
            if rng.random() < p:
                site = (rng.random((WIDTH, 1)) > ladder).sum(axis=1)
                row[start : start + WIDTH] = site if rng.random() < 0.5 else 3 - site[::-1]
            if rng.random() < 0.6:
                at = rng.choice([0, 70]) + rng.integers(6)
                row[at : at + REPEAT] = repeat
        return motifs.Sequences(map(_spell, codes))

    footprint, changed = consensus.copy(), rng.integers(WIDTH)
    footprint[changed] = (footprint[changed] + rng.integers(1, 4)) % 4
    bound = np.arange(400) % 2 == 0
    return Data(sequences(np.full(200, share)), _spell(footprint), sequences(share * bound), bound)


def _spell(codes: Array) -> str:
    return "".join("ACGT"[code] for code in codes)
