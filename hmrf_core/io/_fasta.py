"""Reading sequences."""

import re
from pathlib import Path

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.io._files import (
    CHUNK,
    MAX_LETTERS,
    PathLike,
    as_path,
    check_limit,
    most_bytes,
    some,
    text_of,
    warn,
)
from hmrf_core.motifs import LETTERS, Sequences

_NOT_LETTERS = re.compile(r"\n[ \t]*[>;#].*")
_UCSC = re.compile(r" range=(\S+:\d+-\d+)(?:.* strand=([-+]))?")
_OTHER_FORMATS = {
    r"@.*\n.*\n\+": "FASTQ. Convert it to FASTA, as `seqtk seq -a` does",
    r"LOCUS\s+\S+\s+\d|ID   \S+.*;": "GenBank's or EMBL's format. Export it as FASTA",
    r"CLUSTAL|MUSCLE \(": "an alignment. Export the sequences as FASTA, without gaps",
    r"((track|browser|chrom)\s.*\n)*[^>\s]+[ \t]+\d+[ \t]+\d+\s|[^>\s]+:\d+-\d+\n": (
        "a list of intervals, such as BED. Give its genome too: --genome, or io.read_peaks"
    ),
}


def read_fasta(
    path: PathLike,
    *,
    alphabet: str = "auto",
    mask_lower_case: bool = False,
    max_letters: int = MAX_LETTERS,
) -> Sequences:
    """Read a FASTA file, or a file with one sequence a line. Either may be gzipped.

    A name is the first word after ``>``. Lines that start with ``;`` or ``#`` are skipped, and
    empty records are left out with a warning. UCSC's ``range=`` and ``strand=`` give a place.

    Parameters
    ----------
    alphabet : {"auto", "dna", "rna", "protein"}
        As in `motifs.Sequences`.
    mask_lower_case : bool
        As in `motifs.Sequences`.
    max_letters : int
        A file with more is refused before it is loaded.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "peaks.fa"
    >>> _ = path.write_text(">first peak\\nACGT\\nacgt\\n>second\\nGGNCC\\n")
    >>> read_fasta(path).strings
    ['ACGTACGT', 'GGNCC']
    """
    source = as_path(path, "sequences")
    _checks.choice("alphabet", alphabet, ("auto", *LETTERS))
    _survey(source, _checks.whole("max_letters", max_letters))
    headers: list[str] = []
    strings: list[str] = []
    parts: list[str] = []
    with text_of(source) as stream:
        for raw in stream:
            line = raw.strip().lstrip("\ufeff")  # joined files keep their byte-order marks
            if line.startswith(">"):
                if headers:
                    strings.append("".join(parts))
                elif parts:
                    raise InputError(
                        f"There is text above the first '>' line: {parts[0][:40]!r}. Remove it, "
                        "or start it with # if it is a title."
                    )
                headers.append(line[1:].strip() or str(len(headers) + 1))
                parts = []
            elif line and line[0] not in ";#":
                parts.append(line)
        if not headers:
            return Sequences(parts, alphabet=alphabet, mask_lower_case=mask_lower_case)
        strings.append("".join(parts))
        kept = [header for header, text in zip(headers, strings, strict=True) if text]
        names = [header.split(maxsplit=1)[0] for header in kept]
        sequences = Sequences(
            filter(None, strings), names=names, alphabet=alphabet, mask_lower_case=mask_lower_case
        )
    for i, header in enumerate(kept):
        if place := _UCSC.search(header):
            sequences.places[i] = f"{place[1]}({place[2] or '+'})"
    if empty := [x.split()[0] for x, text in zip(headers, strings, strict=True) if not text]:
        warn(source, f"Empty records are left out: {some(empty)}.")
    return sequences


def _survey(path: Path, max_letters: int) -> None:
    """Refuse another format, and too many letters, without holding more than a chunk."""
    with text_of(path) as stream:
        text = stream.read(CHUNK)
        lines = map(str.strip, text[:20_000].split("\n"))
        top = "".join(f"{line}\n" for line in lines if line and line[0] not in ";#")
        for pattern, what in _OTHER_FORMATS.items():
            if re.match(pattern, top):
                raise InputError(f"It is not FASTA but {what}.")
        if most_bytes(path) <= max_letters:
            return
        count, carried = 0, "\n"
        while text:
            text = carried + text
            # The next chunk must know whether it starts a line, or goes on with a name.
            last = text[max(text.rfind("\n"), 0) :]
            carried = "\n>" if _NOT_LETTERS.match(last) else "\n" * (last.rstrip(" \t") == "\n")
            letters = _NOT_LETTERS.sub("", text)
            count += len(letters) - sum(letters.count(gap) for gap in "\n \t" if gap in letters)
            check_limit(path, count, "letters", max_letters)
            text = stream.read(CHUNK)
