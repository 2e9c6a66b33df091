"""Reading motifs: MEME's text, JASPAR's four rows, or a row of four numbers a position."""

import re

import numpy as np

from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.io._files import PathLike, as_path, text_of
from hmrf_core.motifs import weight_matrix

_MEME_MATRIX = re.compile(r"letter-probability matrix(.*)\n((?:[\d.].*\n)*)")


def read_motifs(path: PathLike) -> dict[str, Array]:
    """Read a file of known motifs, which may be gzipped.

    It is MEME's text; or it has ``>name`` over each motif, and then either a row for each of A,
    C, G and T (JASPAR), or a row of four numbers for each position (HOMER, GimmeMotifs).

    Returns
    -------
    dict
        A motif's name is the first two words of its header, such as ``"MA0139.2 CTCF"``; a
        repeated one gets a number. Its matrix has a row of probabilities for each position.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "known.jaspar"
    >>> _ = path.write_text(">M1 tiny\\nA [ 3 0 ]\\nC [ 1 0 ]\\nG [ 0 4 ]\\nT [ 0 0 ]\\n")
    >>> read_motifs(path)["M1 tiny"].tolist()
    [[0.75, 0.25, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]
    """
    source, known = as_path(path, "motifs"), dict[str, Array]()
    with text_of(source) as stream:
        lines = (line.strip().lstrip("\ufeff") for line in stream)
        text = "\n" + "".join(f"{line}\n" for line in lines if line and line[0] != "#")
        meme = bool(re.search(r"\n(MEME version|MOTIF\s)", text))
        if not meme and "\n>" not in text:  # JASPAR's .pfm has one motif, and no header
            text = f"\n>{source.stem}{text}"
        blocks = [f"{x}\n".split("\n", 1) for x in re.split(r"\nMOTIF\b" if meme else "\n>", text)]
        for number, (header, body) in enumerate(blocks[1:], 1):
            name = " ".join(header.split()[:2]) or str(number)
            rows = _meme_rows(name, body) if meme else _rows(name, body)
            known[f"{name} ({number})" if name in known else name] = rows
        if not known:
            raise InputError("It holds no motif.")
        # Without letters, four rows of four can be read both ways. The other motifs may tell how.
        turned = {len(rows) == 4 for rows in known.values() if rows.shape != (4, 4)}
        for (name, rows), (_, body) in zip(known.items(), blocks[1:], strict=True):
            labelled = body[:1].isalpha()
            if rows.shape == (4, 4) and not labelled and not meme and len(turned) != 1:
                raise InputError(f"Start each row of {name!r} with its letter: it is 4 by 4.")
            by_letter = labelled or (True in turned if rows.shape == (4, 4) else len(rows) == 4)
            known[name] = weight_matrix(rows.T if by_letter and not meme else rows, name=repr(name))
    return known


def _meme_rows(name: str, body: str) -> Array:
    found = _MEME_MATRIX.search(body)
    width = found and re.search(r"\bw= *(\d+)", found[1])
    if not found or (width and int(width[1]) != found[2].count("\n")):
        raise InputError(f"The letter-probability matrix of {name!r} is missing or cut short.")
    return _rows(name, found[2])


def _rows(name: str, body: str) -> Array:
    """The numbers as they stand. Rows that start with their letters are put in ACGT's order."""
    rows = [re.sub(r"[][|:]", " ", line).upper().split() for line in body.strip().split("\n")]
    if sorted("".join(row[:1]) for row in rows) in (list("ACGT"), list("ACGU")):
        rows = [row[1:] for row in sorted(rows)]
    try:
        return np.array(rows, dtype=float)
    except ValueError as error:
        raise InputError(
            f"{name!r} is not a matrix of numbers, with rows of one length. Give MEME's text "
            "format, or JASPAR's."
        ) from error
