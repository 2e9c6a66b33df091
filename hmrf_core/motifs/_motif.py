"""What the motif finders return."""

from dataclasses import dataclass

import pandas as pd

from hmrf_core._types import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Motif:
    """A weight matrix, and the places where it was found.

    Attributes
    ----------
    matrix : ndarray of shape (width, letters)
        Each letter's probability at each position. Rows sum to 1.
    letters : str
        The matrix's columns: "ACGT", "ACGU" or the 20 amino acids.
    evidence : float
        A lower bound, in nats, on the log Bayes factor of sites that do not overlap against the
        background alone. Above 3 is significant.
    sites : DataFrame
        A row a site: ``sequence`` (its index), ``start`` (the leftmost letter, from 0, on the
        strand that was given), ``strand`` ("+" or "-") and ``probability``.
    background : ndarray of shape (letters,)
        The letters' frequencies in the input.
    both_strands : bool
        Whether reverse complements were searched too.
    suspect : str or None
        Why `discover` holds that it is probably no binding site: it is a repeat, a run of one
        letter, or the overlap of a few sequences.

    Examples
    --------
    >>> from hmrf_core import motifs
    >>> sequences = motifs.Sequences(["TTGATTACAG", "GATTACACCC", "CCCGATTACA"])
    >>> motif = motifs.fit_gibbs(sequences, 7, rng=0)[0]
    >>> motif.consensus, motif.sites.start.tolist()
    ('GATTACA', [2, 0, 3])
    """

    matrix: Array
    letters: str
    evidence: float
    sites: pd.DataFrame
    background: Array
    both_strands: bool
    suspect: str | None = None

    @property
    def width(self) -> int:
        """The number of positions."""
        return len(self.matrix)

    @property
    def consensus(self) -> str:
        """The most probable letter at each position."""
        return "".join(self.letters[best] for best in self.matrix.argmax(axis=1))

    def __repr__(self) -> str:
        mark = ", suspect" if self.suspect else ""
        return f"Motif({self.consensus}, {len(self.sites)} sites, {self.evidence:.1f} nats{mark})"
