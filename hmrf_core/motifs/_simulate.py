"""Sequences with planted motifs, as in Blekas's experiments."""

from collections.abc import Sequence
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from scipy.optimize import linear_sum_assignment

from hmrf_core import _checks
from hmrf_core._types import Array, Seed
from hmrf_core.errors import InputError
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._sequences import Sequences

PROBLEMS = MappingProxyType(
    {
        "DNA, one": ("AAAAAAAACCCCGTGT",),
        "protein, one": ("AAAALLLLAAAALLLL",),
        "DNA, two": ("AAAATTTTAAAACGCG", "AAAATTTTGCTGATAC"),
        "protein, two": ("AAAALLLLKKKKEEEE", "AAAALLLLCDFGHMNW"),
    }
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation:
    """Simulated sequences, and the truth about them.

    Attributes
    ----------
    sequences : Sequences
    starts : ndarray of shape (patterns, sequences)
        Where each copy starts, from 0.
    matrices : list of ndarray
        For each pattern, the weight matrix that its copies were drawn from.
    frequencies : list of ndarray
        For each pattern, its copies' letter frequencies: the "true density" of Blekas Eq. 15.
    """

    sequences: Sequences
    starts: Array
    matrices: list[Array]
    frequencies: list[Array]

    def f1(self, found: Sequence[Motif]) -> float:
        """Twice the right sites, over the called and the planted ones together: 1 is perfect.

        A site must start at the very letter, and each pattern is paired with its own motif.
        """
        right = np.zeros((len(found), len(self.starts)))
        for row, motif in zip(right, found, strict=True):
            sequence, start = motif.sites[["sequence", "start"]].to_numpy(dtype=int).T
            row[:] = (self.starts[:, sequence] == start).sum(axis=1)
        paired = right[linear_sum_assignment(right, maximize=True)].sum()
        return float(2 * paired / (sum(len(motif.sites) for motif in found) + self.starts.size))

    def __repr__(self) -> str:
        return f"Simulation({self.starts.size} copies in {self.sequences})"


def simulate(
    patterns: str | Sequence[str],
    *,
    mutation: float = 0.1,
    n_sequences: int = 20,
    lengths: tuple[int, int] = (90, 110),
    alphabet: str = "auto",
    rng: Seed = None,
) -> Simulation:
    """Plant one noisy copy of each pattern in each of some random sequences (Blekas, section 3).

    Copies do not overlap, and lie on the given strand. The other letters are uniform.

    Parameters
    ----------
    patterns : str or list of str
        `PROBLEMS` holds those of the paper's four problems.
    mutation : float
        The probability that a copy's letter is changed to another.
    lengths : (int, int)
        The shortest and the longest that a sequence may be.
    alphabet : {"auto", "dna", "rna", "protein"}
        As in `Sequences`.

    Examples
    --------
    >>> planted = simulate("GATTACA", mutation=0, rng=0)
    >>> planted.sequences.strings[0][planted.starts[0, 0] :][:7]
    'GATTACA'
    """
    given = Sequences([patterns] if isinstance(patterns, str) else patterns, alphabet=alphabet)
    letters, size = given.letters, len(given.letters)
    if not all(text and set(text) <= set(letters) for text in given.strings):
        raise InputError(f"Each pattern must be made of the letters {letters}, and not be empty.")
    _checks.probability("mutation", mutation)
    n_sequences = _checks.whole("n_sequences", n_sequences)
    if np.shape(lengths) != (2,):
        raise InputError(f"lengths must be a pair, (shortest, longest), not {lengths!r}.")
    widths = np.array([len(text) for text in given.strings])
    shortest = _checks.whole("To hold the patterns, lengths[0]", lengths[0], least=widths.sum())
    longest = _checks.whole("lengths[1]", lengths[1], least=shortest)
    random = _checks.generator(rng)

    copies, matrices = [], []
    for text in given.strings:
        pattern, shape = np.array([letters.index(x) for x in text]), (n_sequences, len(text))
        change = (random.random(shape) < mutation) * random.integers(1, size, shape)
        copies.append((pattern + change) % size)
        matrices.append(np.where(np.eye(size)[pattern], 1 - mutation, mutation / (size - 1)))
    strings, starts = [], np.empty((len(widths), n_sequences), dtype=int)
    alphabet_bytes = np.frombuffer(letters.encode(), dtype=np.uint8)
    for s, length in enumerate(random.integers(shortest, longest + 1, n_sequences)):
        codes, order = random.integers(size, size=length), random.permutation(len(widths))
        # Place the copies as single letters, then widen them: all placements are equally likely.
        spare = widths[order] - 1
        slots = np.sort(random.choice(length - spare.sum(), len(widths), replace=False))
        starts[order, s] = slots + np.cumsum(spare) - spare
        for start, width, copy in zip(starts[:, s], widths, copies, strict=True):
            codes[start : start + width] = copy[s]
        strings.append(alphabet_bytes[codes].tobytes().decode())
    return Simulation(
        sequences=Sequences(strings, alphabet=given.alphabet),
        starts=starts,
        matrices=matrices,
        frequencies=[np.eye(size)[copy].mean(axis=0) for copy in copies],
    )
