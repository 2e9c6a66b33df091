"""The motif finders' input: named strings over one alphabet."""

import re
from collections.abc import Iterable

from hmrf_core import _checks
from hmrf_core.errors import InputError

LETTERS = {"dna": "ACGT", "rna": "ACGU", "protein": "ACDEFGHIKLMNPQRSTVWY"}
AMBIGUOUS = {"dna": "NRYKMSWBDHVX", "rna": "NRYKMSWBDHVX", "protein": "XBZJUO*"}
_LOWER_CASE = bytes(range(ord("a"), ord("z") + 1))


class Sequences:
    """DNA, RNA or protein sequences.

    Strings are put in upper case, and lose their white space. In DNA, U becomes T; in RNA, T
    becomes U; a protein loses a final ``*``. An ambiguous letter, such as N, keeps its place so
    that positions stay true, and no site covers it.

    Parameters
    ----------
    strings : iterable of str
    names : iterable of str, optional
        One for each string; they may repeat. The default numbers the strings from 1.
    alphabet : {"auto", "dna", "rna", "protein"}
        If nine letters in ten are among ACGTUN, "auto" means RNA when U outnumbers T, and else
        DNA. Otherwise it means protein. Use "rna" for transcripts that are written with T.
    mask_lower_case : bool
        Whether lower-case letters, which mark the repeats in a genome, become ambiguous.

    Attributes
    ----------
    strings, names : list of str
    alphabet : str
    places : list of str
        What `io.write_bed` knows each sequence by: its name, unless the reader found its place.
    notes : list of str
        What was read, a sentence each.

    Examples
    --------
    >>> sequences = Sequences(["acguu", "GGNUA"])
    >>> sequences
    Sequences(2 rna, 10 letters)
    >>> sequences.strings
    ['ACGUU', 'GGNUA']
    """

    strings: list[str]
    names: list[str]
    alphabet: str
    places: list[str]
    notes: list[str]

    def __init__(
        self,
        strings: Iterable[str],
        *,
        names: Iterable[str] | None = None,
        alphabet: str = "auto",
        mask_lower_case: bool = False,
    ) -> None:
        _checks.choice("alphabet", alphabet, ("auto", *LETTERS))
        texts = _listed("strings", strings)
        given = range(1, len(texts) + 1) if names is None else _listed("names", names)
        self.names = [str(name) for name in given]
        if len(self.names) != len(texts):
            raise InputError(f"There are {len(texts)} strings, but {len(self.names)} names.")
        tidy = [_tidy(text, name) for text, name in zip(texts, self.names, strict=True)]
        if not any(tidy):
            raise InputError("There are no letters. Give at least one sequence that is not empty.")
        self.alphabet = _guess(tidy) if alphabet == "auto" else alphabet
        if self.alphabet == "protein":
            self.strings = [text.removesuffix("*") for text in tidy]
        else:
            old, new = "UT" if self.alphabet == "dna" else "TU"
            self.strings = [text.replace(old, new) for text in tidy]
        self._refuse_strangers()
        if alphabet == "auto" and self.alphabet == "protein":
            self._refuse_mixture()
        self.places, self.notes = list(self.names), []
        lower = sum(
            len(x) - len(x.encode().translate(None, _LOWER_CASE)) for x in texts if x.isascii()
        )
        if share := lower / sum(map(len, tidy)):
            if mask_lower_case and share == 1:
                raise InputError("Every letter is in lower case, so masking would leave nothing.")
            done = "masked" if mask_lower_case else "searched like the rest"
            self.notes.append(f"{share:.1%} of the letters are in lower case, and were {done}.")
        if mask_lower_case:
            masked = (re.sub("[a-z]", AMBIGUOUS[self.alphabet][0], text) for text in texts)
            self.strings = Sequences(masked, alphabet=self.alphabet).strings

    @property
    def letters(self) -> str:
        """The unambiguous letters, in the order of a motif's columns."""
        return LETTERS[self.alphabet]

    def __len__(self) -> int:
        return len(self.strings)

    def __repr__(self) -> str:
        return f"Sequences({len(self)} {self.alphabet}, {sum(map(len, self.strings)):,} letters)"

    def _refuse_strangers(self) -> None:
        stranger = re.compile(f"[^{self.letters}{AMBIGUOUS[self.alphabet]}]")
        for name, text in zip(self.names, self.strings, strict=True):
            if found := stranger.search(text):
                mend = (
                    "This looks like an alignment: remove its gaps."
                    if found[0] in "-."
                    else "Remove or replace it, or give the right alphabet."
                )
                raise InputError(
                    f"Sequence {name!r} has {found[0]!r} at position {found.start() + 1}, which "
                    f"is not in the {self.alphabet} alphabet. {mend}"
                )

    def _refuse_mixture(self) -> None:
        for name, text in zip(self.names, self.strings, strict=True):
            if len(text) >= 50 and not text.strip("ACGT"):
                raise InputError(
                    f"Sequence {name!r} is DNA, but others are protein: this is a mixture. Keep "
                    "one kind, or give the alphabet."
                )


def checked_sequences(sequences: object) -> Sequences:
    """The argument itself, if it is of the right type."""
    mend = "Wrap strings in motifs.Sequences, or read a file with io.read_fasta."
    return _checks.instance("sequences", sequences, Sequences, mend)


def _listed(name: str, values: Iterable[str]) -> list[str]:
    if isinstance(values, dict):
        raise InputError(f"{name} must be a list. Pass a dict's values, and its keys as names.")
    if hasattr(values, "columns"):  # a table iterates over its columns' names
        raise InputError(f"{name} must be a list, not a table. Pass one of its columns.")
    if isinstance(values, set | frozenset):
        raise InputError(f"{name} is a set, whose order changes between runs. Pass a sorted list.")
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(
            f"{name} must be a list of strings, not one {type(values).__name__}. Put a single "
            "sequence in a list, and read a file with io.read_fasta."
        )
    return list(values)


def _tidy(text: object, name: str) -> str:
    if not isinstance(text, str):
        raise InputError(f"Sequence {name!r} is a {type(text).__name__}. Make it a str.")
    # Only ASCII changes case: str.upper would turn a stray German ß into two serines.
    return "".join(text.split()).encode(errors="replace").upper().decode()


def _guess(strings: list[str]) -> str:
    text = "".join(strings)
    count = {letter: text.count(letter) for letter in "ACGTUN"}
    if 10 * sum(count.values()) < 9 * len(text):
        return "protein"
    return "rna" if count["U"] > count["T"] else "dna"
