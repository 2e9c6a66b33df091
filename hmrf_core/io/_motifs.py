"""Writing motifs and their sites for other tools."""

import math
import re
from collections.abc import Iterable, Sequence

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.io._files import PathLike, as_path, some, warn
from hmrf_core.io.writing import write_text
from hmrf_core.motifs import Motif, Sequences

_INTERVAL = re.compile(r"(?:.*::)?(.+):(\d[\d,]*)-(\d[\d,]*)(?:\(([-+.]?)\)|(/rc))?")


def write_meme(found: Iterable[Motif], path: PathLike) -> None:
    """Write motifs in the minimal MEME format, which Tomtom, FIMO and Biopython read.

    ``E`` is exp(-evidence). It is small for a sure motif, but it is not MEME's E-value.

    Examples
    --------
    >>> from hmrf_core import datasets, motifs
    >>> path = getfixture("tmp_path") / "motifs.meme"
    >>> write_meme(motifs.discover(datasets.crp(), rng=0), path)
    >>> path.read_text().split("\\n\\n")[:3]
    ['MEME version 4', 'ALPHABET= ACGT', 'strands: + -']
    """
    motifs = _listed(found)
    if not motifs:
        raise InputError("There is no motif to write. Check that the list is not empty first.")
    first = motifs[0]
    if any(motif.letters != first.letters for motif in motifs):
        raise InputError("A MEME file has one alphabet. Write each alphabet's motifs apart.")
    parts = [meme_header(first.letters, first.background.tolist(), first.both_strands)]
    for name, motif in zip(names_of(motifs), motifs, strict=True):
        rows = "".join(" ".join(f"{p:.6f}" for p in row) + "\n" for row in motif.matrix)
        parts.append(
            f"MOTIF {name}\nletter-probability matrix: alength= {len(motif.letters)} "
            f"w= {motif.width} nsites= {len(motif.sites)} E= {_exp(-motif.evidence)}\n{rows}\n"
        )
    write_text("".join(parts), path)


def write_bed(found: Iterable[Motif], sequences: Sequences, path: PathLike) -> None:
    """Write the motifs' sites as BED, with 1,000 times each site's probability as its score.

    Sites in a sequence named ``chr:start-end`` get genome coordinates. The sequence's length
    tells whether that start counts from 0, as bedtools' does, or from 1, as samtools' does.
    A name that ends in ``(-)`` or ``/rc`` is a reverse complement.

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
    write_text(bed_text(_listed(found), sequences, path), path)


def bed_text(motifs: Sequence[Motif], sequences: Sequences, path: PathLike) -> str:
    """The lines of `write_bed`. `path` is for its warning."""
    lines, misfits = [], set()
    for label, motif in zip(names_of(motifs), motifs, strict=True):
        sites = motif.sites[["sequence", "start", "strand", "probability"]]
        for index, start, strand, probability in sites.itertuples(index=False):
            if index >= len(sequences) or start + motif.width > len(sequences.strings[index]):
                raise InputError("Some sites lie outside these sequences. Give those searched.")
            name, length = "_".join(sequences.names[index].split()), len(sequences.strings[index])
            if match := _INTERVAL.fullmatch(name):
                low, high = (int(match[at].replace(",", "")) for at in (2, 3))
                if high < length or high - low not in (length, length - 1):
                    misfits.add(name)
                elif match[4] == "-" or match[5]:
                    name, start = match[1], high - start - motif.width
                    strand = "+" if strand == "-" else "-"
                else:
                    name, start = match[1], high - length + start
            score = round(1000 * probability)
            lines.append(f"{name}\t{start}\t{start + motif.width}\t{label}\t{score}\t{strand}\n")
    if misfits:
        warn(
            as_path(path),
            f"Some sequences are not as long as their names say: {some(sorted(misfits))}. Their "
            "sites are counted from the sequence's start, not in the genome.",
        )
    return "".join(lines)


def meme_header(letters: str, background: Sequence[float], both_strands: bool) -> str:
    """All that stands above the motifs."""
    strands = f"strands: {'+ -' if both_strands else '+'}\n\n" if letters == "ACGT" else ""
    shares = " ".join(f"{letter} {p:.6f}" for letter, p in zip(letters, background, strict=True))
    return (
        f"MEME version 4\n\nALPHABET= {letters}\n\n{strands}"
        f"Background letter frequencies\n{shares}\n\n"
    )


def names_of(motifs: Sequence[Motif]) -> list[str]:
    """Each motif's rank and consensus."""
    return [f"{rank}-{motif.consensus}" for rank, motif in enumerate(motifs, 1)]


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
