"""Writing motifs and their sites for other tools."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.io._files import PathLike, as_path, some, warn
from hmrf_core.io.writing import write_text
from hmrf_core.motifs import Motif, Sequences

_INTERVAL = re.compile(r"(?:.*::)?(.+):(\d[\d,]*)-(\d[\d,]*)(?:\(([-+.]?)\)|(/rc))?")


def write_meme(
    found: Iterable[Motif], path: PathLike, *, sequences: Sequences | None = None
) -> None:
    """Write motifs in the minimal MEME format, which Tomtom, FIMO and Biopython read.

    ``E`` is exp(-evidence). It is small for a sure motif, but it is not MEME's E-value. A
    suspect's name ends in ``-suspect``. Given the `sequences` searched, an empty list is no error:
    the file then has only its header.

    Examples
    --------
    >>> from hmrf_core import datasets, motifs
    >>> path = getfixture("tmp_path") / "motifs.meme"
    >>> write_meme(motifs.discover(datasets.crp(), rng=0), path)
    >>> path.read_text().split("\\n\\n")[:3]
    ['MEME version 4', 'ALPHABET= ACGT', 'strands: + -']
    """
    motifs = _listed(found)
    if motifs:
        letters, shares, both = motifs[0].letters, motifs[0].background, motifs[0].both_strands
    elif isinstance(sequences, Sequences):
        letters, both = sequences.letters, True
        shares = np.array([sum(text.count(x) for text in sequences.strings) for x in letters])
    else:
        raise InputError("There is no motif to write. Check that the list is not empty first.")
    if any(motif.letters != letters for motif in motifs):
        raise InputError("A MEME file has one alphabet. Write each alphabet's motifs apart.")
    strands = f"strands: {'+ -' if both else '+'}\n\n" if letters == "ACGT" else ""
    background = " ".join(
        f"{x} {p:.6f}" for x, p in zip(letters, shares / shares.sum(), strict=True)
    )
    parts = [f"MEME version 4\n\nALPHABET= {letters}\n\n{strands}"]
    parts.append(f"Background letter frequencies\n{background}\n\n")
    for name, motif in _named(motifs).items():
        rows = "".join(" ".join(f"{p:.6f}" for p in row) + "\n" for row in motif.matrix)
        parts.append(
            f"MOTIF {name}\nletter-probability matrix: alength= {len(motif.letters)} "
            f"w= {motif.width} nsites= {len(motif.sites)} E= {_exp(-motif.evidence)}\n{rows}\n"
        )
    write_text("".join(parts), path)


def write_bed(
    found: Iterable[Motif] | Mapping[str, pd.DataFrame], sequences: Sequences, path: PathLike
) -> None:
    """Write the motifs' sites as BED, with 1,000 times each site's probability as its score.

    Sites in a sequence named ``chr:start-end`` get genome coordinates. The sequence's length
    tells whether that start counts from 0, as bedtools' does, or from 1, as samtools' does.
    A name that ends in ``(-)`` or ``/rc`` is a reverse complement. Other sites count from their
    sequence's start, and a name that sequences share gets the sequence's number, as in ``name_3``.

    `found` may also map names to tables of ``sequence``, ``start``, ``end``, ``score`` and
    ``strand``.

    Examples
    --------
    >>> from hmrf_core import motifs
    >>> names = ["chr1:100-110", "chr2:501-510", "other"]
    >>> peaks = Sequences(["TTGATTACAG", "GATTACACCC", "CCCGATTACA"], names=names)
    >>> path = getfixture("tmp_path") / "sites.bed"
    >>> write_bed(motifs.fit_gibbs(peaks, 7, rng=0), peaks, path)
    >>> [line.split()[:3] for line in path.read_text().splitlines()]
    [['chr1', '102', '109'], ['chr2', '500', '507'], ['other', '3', '10']]
    """
    _checks.instance("sequences", sequences, Sequences, "Give the motifs.Sequences searched.")
    if not isinstance(found, Mapping):
        found = {
            name: x.sites.assign(
                end=x.sites["start"] + x.width, score=1000 * x.sites["probability"]
            )
            for name, x in _named(_listed(found)).items()
        }
    lines, misfits, numbered, uses = [], set(), set(), Counter(sequences.places)
    for label, sites in found.items():
        rows = sites[["sequence", "start", "end", "strand", "score"]].itertuples(index=False)
        for index, start, end, strand, score in rows:
            if index >= len(sequences) or end > len(sequences.strings[index]):
                raise InputError("Some sites lie outside these sequences. Give those searched.")
            place, length = sequences.places[index], len(sequences.strings[index])
            name, first = "_".join(place.split()), start
            if match := _INTERVAL.fullmatch(name):
                low, high = (int(match[at].replace(",", "")) for at in (2, 3))
                if high < length or high - low not in (length, length - 1):
                    misfits.add(name)
                elif match[4] == "-" or match[5]:
                    name, first = match[1], high - end
                    strand = "+" if strand == "-" else "-"
                else:
                    name, first = match[1], high - length + start
            elif uses[place] > 1:
                numbered.add(name)
                name += f"_{index + 1}"
            fields = name, first, first + end - start, "_".join(label.split()), round(score), strand
            lines.append("\t".join(map(str, fields)) + "\n")
    write_text("".join(lines), path)
    file = Path(as_path(path).name)
    if misfits:
        warn(
            file,
            f"Some sequences are not as long as their names say: {some(sorted(misfits))}. Their "
            "sites are counted from the sequence's start, not in the genome.",
        )
    if numbered:
        warn(file, f"Sequences share a name, so each gets its number: {some(sorted(numbered))}.")


def _named(motifs: Sequence[Motif]) -> dict[str, Motif]:
    ranked = enumerate(motifs, 1)
    return {f"{rank}-{x.consensus}{'-suspect' * bool(x.suspect)}": x for rank, x in ranked}


def _listed(found: Iterable[Motif]) -> list[Motif]:
    motifs = list(found) if isinstance(found, Iterable) else [found]
    if not all(isinstance(motif, Motif) for motif in motifs):
        raise InputError("found must be a list of motifs, as motifs.discover returns it.")
    return motifs


def _exp(logarithm: float) -> str:
    """exp(logarithm) in scientific notation, far past where a float would be 0."""
    power, rest = divmod(logarithm / math.log(10), 1)
    digits, carry = f"{10**rest:.1e}".split("e")
    return f"{digits}e{int(power) + int(carry):+03d}"
