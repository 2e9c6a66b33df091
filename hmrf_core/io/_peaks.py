"""Reading a peak caller's intervals, and their letters from a genome."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.io._files import (
    MAX_LETTERS,
    PathLike,
    as_path,
    blaming,
    refusal,
    some,
    text_of,
    warn,
)
from hmrf_core.io._genome import fetch, key_of
from hmrf_core.motifs import Sequences

# pandas may write 100000 as 100000.0, R as 1e+05, and a genome browser as 100,000.
_NUMBER = re.compile(r"-?\d+(\.0|(,\d{3})*|(\.\d+)?[eE]\+?\d\d?)")


def read_peaks(
    peaks: PathLike,
    genome: PathLike,
    *,
    size: int = 200,
    mask_lower_case: bool = False,
    max_letters: int = MAX_LETTERS,
) -> Sequences:
    """Read the letters round each peak's summit, or round its middle if the file gives none.

    Windows that overlap are merged, and each is named ``chr:start-end``, counted from 0.

    Parameters
    ----------
    peaks : path
        BED, narrowPeak or MACS's ``_peaks.xls``. ``chr1`` and ``1`` are one chromosome. Peaks that
        are not on the genome are left out with a warning, or refused if they are most.
    genome : path
        FASTA, which may be gzipped. With an index beside it (``samtools faidx``), only the
        windows are read. Without one, it is read through once. No file is written.
    size : int
        The letters in a window.
    mask_lower_case : bool
        As in `motifs.Sequences`.
    max_letters : int
        If the windows come to more, they are refused before the genome is read.

    Examples
    --------
    >>> folder = getfixture("tmp_path")
    >>> _ = (folder / "genome.fa").write_text(">chr1\\nTTTTGATT\\nACATTTTT\\n")
    >>> _ = (folder / "peaks.bed").write_text("chr1 2 12\\n")
    >>> peaks = read_peaks(folder / "peaks.bed", folder / "genome.fa", size=7)
    >>> peaks.names, peaks.strings
    (['chr1:4-11'], ['GATTACA'])
    """
    source, fasta = as_path(peaks, "peaks"), as_path(genome, "sequences")
    size, (chromosomes, centres, n_summits) = _checks.whole("size", size), _centres(source)
    if size * len(centres) > _checks.whole("max_letters", max_letters):
        raise refusal(
            source,
            f"Its {len(centres):,} windows of {size:,} come to more than {max_letters:,} letters. "
            "Take the strongest peaks or a smaller size, or raise max_letters (--max-letters).",
        )
    starts, wanted = np.array(centres) - size // 2, defaultdict(list)
    for i in np.argsort(starts, kind="stable").tolist():
        wanted[key_of(chromosomes[i])].append(i)
    names, letters = fetch(fasta, wanted, np.maximum(starts, 0), starts + size)
    windows: list[tuple[int, str, int, list[str]]] = []  # a first peak, its place, and its letters
    lost = []
    for key, members in wanted.items():
        end = 0
        for i in members:
            start = max(int(starts[i]), 0)
            if start + len(letters[i]) <= centres[i]:
                lost.append(f"{chromosomes[i]}:{centres[i]}")
                continue
            if start >= end:
                windows.append((i, names[key], start, []))
            windows[-1][3].append(letters[i][max(end - start, 0) :])
            end = start + len(letters[i])
    missing = f"{len(lost):,} of the {len(centres):,} peaks are not on {fasta.name}: {some(lost)}."
    if 2 * len(lost) > len(centres):
        ask = "Is it the right genome, and is the chromosome in the first column?"
        raise refusal(source, f"{missing} {ask} The genome has {some(names.values())}.")
    if lost:
        warn(source, f"{missing} They are left out. Check that the genome is the right build.")
    merged = [(name, start, "".join(parts)) for _, name, start, parts in sorted(windows)]
    with blaming(fasta):
        sequences = Sequences(
            [text for _, _, text in merged],
            names=[f"{name}:{start}-{start + len(text)}" for name, start, text in merged],
            alphabet="dna",
            mask_lower_case=mask_lower_case,
        )
    sequences.notes[:0] = [
        f"{source.name} has {len(centres):,} peaks, {n_summits:,} of them with a summit. {size} "
        f"letters of {fasta.name} were taken round each summit, or else round the peak's middle.",
        f"{len(lost):,} peaks were left out, and {len(centres) - len(lost) - len(merged):,} were "
        "merged into a window that they overlap.",
    ]
    return sequences


def _centres(path: Path) -> tuple[list[str], list[int], int]:
    """Each peak's chromosome and centre, and how many of the centres are summits."""
    chromosomes, centres, n_summits = list[str](), list[int](), 0
    is_macs, widths = False, dict[int, int]()  # each number of fields, with its first line
    with text_of(path) as stream:
        for number, line in enumerate(stream, 1):
            separator = next((mark for mark in "\t;," if line.count(mark) > 1), None)
            fields = [field.strip(' \n"\ufeff') for field in line.rstrip().split(separator)]
            if not any(fields) or re.match(r"#|(track|browser)\b", fields[0]):
                continue
            if not centres and not any(field[:1].isdigit() for field in fields[1:3]):
                is_macs = fields[4:5] == ["abs_summit"]
                continue  # a title or a header
            start, end = _whole(fields[1:2]), _whole(fields[2:3])
            # The tenth of 12 or 15 columns is a number of blocks.
            summit = None if len(fields) in (12, 15) else _whole(fields[9:10])
            if is_macs and start and (peak := _whole(fields[4:5])):  # it counts from 1
                start, summit = start - 1, peak - start
            widths.setdefault(len(fields), number)
            if start is None or end is None or not 0 <= start <= end < 2**40:
                raise InputError(
                    f"Line {number} is not a chromosome, a start and an end: {line.strip()[:60]!r}."
                )
            if summit is not None and not -1 <= summit <= end - start:
                raise InputError(
                    f"Line {number} has {summit} in its tenth column, where narrowPeak has the "
                    "summit's distance from the start. Keep only the first three columns."
                )
            n_summits += summit not in (None, -1)
            chromosomes.append(fields[0])
            centres.append((start + end) // 2 if summit is None or summit < 0 else start + summit)
        if not centres:
            raise InputError("It holds no peak. A line of BED is a chromosome, a start and an end.")
    if len(widths) > 1 and max(widths) >= 10:
        lines = " and ".join(f"line {line} has {width}" for width, line in list(widths.items())[:2])
        warn(path, f"Its lines differ in their fields: {lines}. A summit may have been missed.")
    return chromosomes, centres, n_summits


def _whole(field: list[str]) -> int | None:
    """The whole number in a field, if there is such a field and it holds one."""
    return int(float(field[0].replace(",", ""))) if field and _NUMBER.fullmatch(field[0]) else None
