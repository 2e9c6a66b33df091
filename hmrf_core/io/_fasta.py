"""Reading sequences."""

import os
from pathlib import Path

from hmrf_core.errors import InputError
from hmrf_core.motifs import Sequences


def read_fasta(path: str | os.PathLike[str], *, alphabet: str = "auto") -> Sequences:
    """Read a FASTA file, or a file with one sequence a line.

    A name is the first word after ``>``. Lines that start with ``;`` or ``#`` are skipped, and
    so are empty records.

    Parameters
    ----------
    alphabet : {"auto", "dna", "rna", "protein"}
        As in `motifs.Sequences`.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "peaks.fa"
    >>> _ = path.write_text(">first peak\\nACGT\\nacgt\\n>second\\nGGNCC\\n")
    >>> read_fasta(path).strings
    ['ACGTACGT', 'GGNCC']
    """
    try:
        text = Path(path).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{path} cannot be read as text: {error}") from error
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] not in ";#"]
    try:
        if not any(line.startswith(">") for line in lines):
            return Sequences(lines, alphabet=alphabet)
        if not lines[0].startswith(">"):
            raise InputError("There is text above the first '>' line. Remove it, or name it.")
        records: list[tuple[str, list[str]]] = []
        for line in lines:
            if line.startswith(">"):
                records.append(((line[1:].split() or [str(len(records) + 1)])[0], []))
            else:
                records[-1][1].append(line)
        names = [name for name, parts in records if parts]
        strings = ["".join(parts) for _, parts in records if parts]
        return Sequences(strings, names=names, alphabet=alphabet)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
