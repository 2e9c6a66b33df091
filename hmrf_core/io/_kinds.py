"""Telling from its first bytes what a file holds, so that a mistaken one gets the right advice."""

import re
from typing import NamedTuple


class Kind(NamedTuple):
    """A kind of file: how it starts, the uses that it suits, and what to tell the user."""

    pattern: bytes
    uses: str
    advice: str


WANTED = {
    "cells": "a table or matrix of cells",
    "events": "a table of events",
    "graph": "a .nei file of neighbours",
    "image": "a NIfTI image",
    "motifs": "a file of motifs",
    "peaks": "a BED or narrowPeak file",
    "sequences": "FASTA",
    "table": "a table",
}
_TABLES = "cells events graph motifs peaks table"
_CELLS = "`hmrf cells` or io.read_cells reads it"
_BINARY = [
    Kind(
        rb"(?s:.{344}n\+1|.{4}n\+2)\0",
        "image",
        "a NIfTI image: `hmrf fmri` or io.read_run reads it",
    ),
    Kind(rb"\x89HDF", "cells", f"HDF5, as an .h5ad or a 10x matrix is: {_CELLS}"),
    Kind(rb"PAR1\x15|PK\x03\x04(?s:.*)xl/", _TABLES, f"a table: if it holds cells, {_CELLS}"),
    Kind(rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "", "a picture, which no command reads"),
]
# These see the lines stripped, without blanks and comments. The first that matches decides.
_TEXT = [
    Kind(rb"<!doctype html|<html", "", "a web page: download the raw file that it shows"),
    Kind(rb"%%MatrixMarket", "cells", f"a 10x matrix: {_CELLS}"),
    Kind(
        rb"MEME version|>.*\n([ACGT][\s:|\[]+)?\d[-+e\d.\t \]]*\n",
        "motifs",
        "a file of motifs: `hmrf scan`, `hmrf motifs --known` or io.read_motifs reads it",
    ),
    Kind(
        rb">.*\n[-a-z*]{8,}\n|([ACGTUN]{12,}\n)+\Z",
        "sequences",
        "a file of sequences: `hmrf motifs` or io.read_fasta reads it",
    ),
    Kind(
        rb"((track|browser)\s.*\n)*chr[\dXYMIV]\S*\t\d+\t\d+\s",
        "peaks",
        "a list of intervals, such as BED: `hmrf motifs --genome` or io.read_peaks reads it",
    ),
    Kind(
        rb"(?=.*\bonset\b)(?=.*\b(duration|trial_type)\b)(?![>@]|.*\bx\b)",
        "events table",
        "a table of events: `hmrf fmri` or io.read_run reads it, after the scans",
    ),
    Kind(
        rb"(?=.*\bx\"?[,;\t ]\"?y\b)(?![>@]|.*onset|(?s:.*)\n>)",
        "cells table",
        f"a table of cells or their places: {_CELLS}",
    ),
    Kind(
        rb"(?![>@]|\S+\t\d+\t\d+\s|(?s:.*)\n>)[^,;\t\n]*[,;\t].*\n(.*[,;\t]|\Z)",
        _TABLES,
        f"a table: if it holds cells, {_CELLS}",
    ),
]


def recognise(start: bytes) -> Kind | None:
    """The kind of the file that starts so, if that is plain."""
    if found := next((kind for kind in _BINARY if re.match(kind.pattern, start)), None):
        return found
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        start = start.decode("utf-16", "replace").encode()
    lines = map(bytes.strip, start.removeprefix(b"\xef\xbb\xbf").splitlines())
    top = b"".join(line + b"\n" for line in lines if line[:1] not in (b"", b"#", b";"))
    found = next((kind for kind in _TEXT if re.match(kind.pattern, top, re.IGNORECASE)), None)
    return None if b"\0" in top else found
