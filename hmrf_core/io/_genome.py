"""Windows of a genome. It is never held whole, and nothing is written beside it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyfaidx

from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.io._files import CHUNK, blaming, text_of


def key_of(chromosome: str) -> str:
    """One spelling for UCSC's and Ensembl's names."""
    return chromosome.upper().removeprefix("CHR").replace("MT", "M")


def fetch(
    path: Path, wanted: dict[str, list[int]], starts: Array, ends: Array
) -> tuple[dict[str, str], list[str]]:
    """Each chromosome's own name, and as much of each window as the genome has.

    `wanted` has the windows' numbers under their chromosomes' keys.
    """
    names, letters = dict[str, str](), [""] * len(starts)
    with blaming(path):
        if _has_index(path):
            with pyfaidx.Faidx(path, as_raw=True, build_index=False, rebuild=False) as genome:
                for name, record in genome.index.items():
                    names[key_of(name)] = name
                    for i in wanted.get(key_of(name), []):
                        first, last = int(starts[i]) + 1, min(int(ends[i]), record.rlen)
                        letters[i] = genome.fetch(name, first, last) if first <= last else ""
            return names, letters
        for name, at, text in _stretches(path):
            if not text:
                if key_of(name) in names and key_of(name) in wanted:
                    raise InputError(f"It has two chromosomes called {name!r}. Is it a genome?")
                names[key_of(name)], here = name, np.array(wanted.get(key_of(name), []), dtype=int)
            for i in here[(starts[here] < at + len(text)) & (ends[here] > at)]:
                letters[i] += text[max(starts[i] - at, 0) : ends[i] - at]
    return names, letters


def _has_index(path: Path) -> bool:
    """Whether there is a .fai that is no older than the genome, and ends where that does."""
    index = Path(f"{path}.fai")
    try:
        length, offset, letters, line = map(int, index.read_bytes().split()[-4:])
        end = offset + length + length // letters * (line - letters)
        fresh = index.stat().st_mtime >= path.stat().st_mtime
        return fresh and abs(path.stat().st_size - end) <= 4
    except (OSError, ValueError, ZeroDivisionError):
        return False


def _stretches(path: Path) -> Iterator[tuple[str, int, str]]:
    """A chromosome, a position and the letters from there on. An empty stretch opens each."""
    name, at = "", 0
    with text_of(path) as stream:
        while chunk := stream.read(CHUNK) + stream.readline(CHUNK):
            for number, part in enumerate(f"\n{chunk}".split("\n>")):
                if number:
                    header, _, part = part.partition("\n")
                    name, at = (header.split() or ["?"])[0], 0
                    yield name, at, ""
                if name and (text := part.replace("\n", "").replace(" ", "").replace("\t", "")):
                    yield name, at, text
                    at += len(text)
            if not name:
                raise InputError("It is not FASTA: no line that starts with > names a chromosome.")
