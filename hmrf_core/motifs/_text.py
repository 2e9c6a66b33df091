"""Sequences laid end to end as numbers: the form that the kernels read."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._jit import kernel
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.motifs._motif import Motif
from hmrf_core.motifs._sequences import Sequences, checked_sequences

WIDEST = 100  # beyond this, a protein window's odds could overflow


@dataclass(frozen=True, kw_only=True, eq=False)
class Text:
    """Letters coded from 0 to `size` - 1, so that DNA's complement is 3 - code.

    The code `size` is a gap, which no site may cover. One follows each sequence, and ambiguous
    or masked letters become gaps too. A window is known by its first letter's position.
    """

    codes: Array
    offsets: Array  # where each sequence starts, and then the total length
    letters: str
    both_strands: bool
    tally: Array  # how often each letter occurs, before any masking
    lift: Array  # each letter's frequency over its probability under the background
    _capacities: dict[int, Array] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, sequences: Sequences, *, both_strands: bool = False) -> "Text":
        """Encode the sequences. The background starts as independent letters."""
        size = len(checked_sequences(sequences).letters)
        if sum(map(len, sequences.strings)) + len(sequences) > 2e9:  # positions are 32-bit
            raise InputError("There are over 2 billion letters. Give the peaks, not the genome.")
        table = np.full(256, size, dtype=np.uint8)
        table[list(sequences.letters.encode())] = np.arange(size)
        codes = table[np.frombuffer(" ".join([*sequences.strings, ""]).encode(), dtype=np.uint8)]
        return cls(
            codes=codes,
            offsets=np.cumsum([0, *(len(string) + 1 for string in sequences.strings)]),
            letters=sequences.letters,
            both_strands=bool(both_strands) and sequences.alphabet == "dna",
            tally=np.array([np.count_nonzero(codes == code) for code in range(size)]),
            lift=np.ones(len(codes), dtype=np.float32),
        )

    @property
    def size(self) -> int:
        return len(self.letters)

    @property
    def large(self) -> bool:
        """Whether there are enough letters to learn details of the background from."""
        return bool(self.tally.sum() > 5_000)

    @cached_property
    def frequencies(self) -> Array:
        """Of the letters on the strands that are searched. None is zero."""
        counts = 1 + (self.tally + self.tally[::-1] if self.both_strands else self.tally)
        return np.asarray(counts / counts.sum())

    @cached_property
    def runs(self) -> tuple[Array, Array]:
        """The start and the length of each stretch between gaps."""
        ends = np.flatnonzero(self.codes == self.size)
        starts = np.r_[0, ends[:-1] + 1]
        return starts[ends > starts], (ends - starts)[ends > starts]

    @cached_property
    def room(self) -> Array:
        """The widest window, up to 255, that can start at each position."""
        return _room(self.codes, self.size)

    @cached_property
    def words(self) -> Array:
        """A byte for each position: four letters of DNA from there on, or one of protein."""
        plain = np.pad(self.codes % self.size, (0, 3))
        if self.size > 4:
            return plain
        return np.asarray(64 * plain[:-3] + 16 * plain[1:-2] + 4 * plain[2:-1] + plain[3:])

    @cached_property
    def chances(self) -> Array:
        """Each letter's probability under the background."""
        return np.asarray(np.r_[self.frequencies, 1][self.codes] / self.lift)

    def windows(self, width: int) -> Array:
        """The positions at which a site could start."""
        return np.flatnonzero(self.room >= width)

    def capacity(self, width: int) -> Array:
        """The number of windows in each sequence that has any."""
        if width not in self._capacities:
            starts, lengths = self.runs
            owners = np.searchsorted(self.offsets, starts, side="right")
            windows = np.bincount(owners, np.maximum(lengths - width + 1, 0))
            self._capacities[width] = windows[windows > 0]
        return self._capacities[width]

    def masked(self, positions: Array, width: int) -> "Text":
        """A copy with gaps for these windows. Deleting them would make windows that never were."""
        codes = self.codes.copy()
        codes[positions[:, None] + np.arange(width)] = self.size
        return replace(self, codes=codes)

    def pieces(self, length: int, rounding: np.ufunc = np.ceil) -> Array:
        """Like `offsets`, with each sequence cut into equal parts of `length` or so."""
        lengths = np.diff(self.offsets)
        parts = np.maximum(rounding(lengths / length), 1).astype(int)
        steps = np.repeat(lengths / parts, parts)
        return np.asarray(np.r_[0, np.rint(np.cumsum(steps))], dtype=np.int64)

    def thinned(self, most: int, rng: np.random.Generator) -> "Text":
        """The text itself, or a random sample of its pieces with about `most` letters."""
        if len(self.codes) <= most:
            return self
        lengths = np.diff(self.pieces(1_000))
        chosen = rng.random(len(lengths)) < most / len(self.codes)
        kept, offsets = np.repeat(chosen, lengths), np.r_[0, np.cumsum(lengths[chosen])]
        codes = self.codes[kept]
        codes[offsets[1:] - 1] = self.size
        return replace(self, codes=codes, offsets=offsets, lift=self.lift[kept])

    def counts(self, positions: Array, weights: Array, width: int) -> Array:
        """The letters in each column of some windows. `weights` has a column for each strand."""
        plus, minus = _count(self.codes, positions, weights, width, self.size)
        return np.asarray(plus + minus[::-1, ::-1])  # the reverse complement

    def places(self, positions: Array, weights: Array, width: int, flank: int) -> Array:
        """The positions in and around each site, in its own direction. Past an end it is -1."""
        owner = np.searchsorted(self.offsets, positions, side="right")[:, None]
        steps, minus = np.arange(-flank, width + flank), weights.argmax(axis=1)[:, None]
        places = positions[:, None] + np.where(minus, steps[::-1], steps)
        inside = (places >= self.offsets[owner - 1]) & (places < self.offsets[owner])
        return np.where(inside, places, -1)

    def around(self, positions: Array, weights: Array, width: int, flank: int) -> Array:
        """The letters at those `places`, read on each site's own strand."""
        letters = self.codes[self.places(positions, weights, width, flank)]
        return np.where(
            (weights.argmax(axis=1)[:, None] == 1) & (letters < 4), 3 - letters, letters
        )

    def table(self, positions: Array, minus: Array, **columns: Array) -> pd.DataFrame:
        """Windows as users know them: by sequence, start and strand."""
        index = np.searchsorted(self.offsets, positions, side="right") - 1
        start, strand = positions - self.offsets[index], np.where(minus, "-", "+")
        return pd.DataFrame({"sequence": index, "start": start, "strand": strand, **columns})

    def motif(self, matrix: Array, evidence: float, positions: Array, weights: Array) -> Motif:
        """The result, from the sites' positions and their probabilities on each strand."""
        minus, chance = weights.argmax(axis=1) == 1, weights.sum(axis=1, dtype=float)
        return Motif(
            matrix=matrix,
            letters=self.letters,
            evidence=float(evidence),
            sites=self.table(positions, minus, probability=np.minimum(chance, 1.0)),
            background=self.tally / self.tally.sum(),
            both_strands=self.both_strands,
        )


def checked_width(text: Text, width: object, *, in_all: bool = False) -> int:
    """A width that some window has room for, and no longer than any sequence if `in_all`."""
    width = _checks.whole("width", width, least=2)
    lengths = np.diff(text.offsets) - 1
    if in_all and width > lengths.min():
        raise InputError(
            f"width is {width}, but the shortest sequence (index {lengths.argmin()}) has "
            f"{lengths.min()} letters. Lower the width, or leave short sequences out."
        )
    if width > WIDEST:
        raise InputError(f"width is {width}, but a motif can have at most {WIDEST} positions.")
    if width > text.room.max():
        raise InputError(
            f"No sequence has room for a site of width {width}: the longest stretch without an "
            f"ambiguous letter, such as N, has {text.room.max()} letters. Give longer sequences "
            "or a smaller width."
        )
    return width


@kernel
def _room(codes: Array, gap: int) -> Array:
    room = np.empty(len(codes), dtype=np.uint8)
    ahead = 0
    for i in range(len(codes) - 1, -1, -1):
        ahead = 0 if codes[i] == gap else min(ahead + 1, 255)
        room[i] = ahead
    return room


@kernel
def _count(codes: Array, positions: Array, weights: Array, width: int, size: int) -> Array:
    counts = np.zeros((2, width, size))
    for strand in range(weights.shape[1]):
        for j, position in enumerate(positions):
            weight = weights[j, strand]
            if weight > 0:
                for k, code in enumerate(codes[position : position + width]):
                    counts[strand, k, code] += weight
    return counts
