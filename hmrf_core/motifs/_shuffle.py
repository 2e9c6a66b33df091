"""A control: the same letters and pairs of letters, without the motifs."""

import numpy as np

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array, Seed
from hmrf_core.motifs._sequences import Sequences, checked_sequences


def shuffle(sequences: Sequences, *, rng: Seed = None) -> Sequences:
    """Shuffle each sequence, keeping its count of every pair of adjacent letters.

    All such sequences are equally likely (Altschul and Erickson 1985). GC content and CpG
    depletion survive and motifs do not, so a finder should come back from them empty-handed.

    Examples
    --------
    >>> string = shuffle(Sequences(["ACGTTACGGATC"]), rng=0).strings[0]
    >>> len(string), string.count("CG")
    (12, 2)
    """
    random = _checks.generator(rng)
    strings = []
    for string in checked_sequences(sequences).strings:
        letters = np.frombuffer(string.encode(), dtype=np.uint8)
        strings.append(_walk(letters, random).tobytes().decode() if string else "")
    return Sequences(strings, names=sequences.names, alphabet=sequences.alphabet)


@kernel
def _walk(letters: Array, rng: np.random.Generator) -> Array:
    """Each pair is an edge between two letters. Walk them all once, in a random order."""
    bounds = np.zeros(129, dtype=np.int64)
    for letter in letters[:-1]:
        bounds[letter + 1] += 1
    bounds = np.cumsum(bounds)
    edges, cursor = letters[1:].copy(), bounds.copy()
    for i in range(len(edges)):
        edges[cursor[letters[i]]] = letters[i + 1]
        cursor[letters[i]] += 1
    # The walk cannot get stuck if each letter's last exit lies on a tree that leads to the final
    # letter. Wilson's algorithm draws that tree.
    in_tree = np.zeros(128, dtype=np.bool_)
    in_tree[letters[-1]] = True
    for first in letters:
        at = first
        while not in_tree[at]:
            last = bounds[at + 1] - 1
            pick = bounds[at] + int(rng.random() * (bounds[at + 1] - bounds[at]))
            edges[pick], edges[last] = edges[last], edges[pick]
            at = edges[last]
        at = first
        while not in_tree[at]:
            in_tree[at] = True
            at = edges[bounds[at + 1] - 1]
    walk, cursor = letters.copy(), bounds.copy()
    for i in range(len(edges)):
        at = walk[i]
        free = bounds[at + 1] - cursor[at] - (at != letters[-1])
        pick = cursor[at] + int(rng.random() * free)
        walk[i + 1], edges[pick] = edges[pick], edges[cursor[at]]
        cursor[at] += 1
    return walk
