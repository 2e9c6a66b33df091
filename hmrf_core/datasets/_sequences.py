"""Sequences with known motifs."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from hmrf_core._types import Array
from hmrf_core.datasets._cache import fetch
from hmrf_core.io import read_fasta, read_motifs
from hmrf_core.motifs import Sequences

BUNDLED = Path(__file__).parent / "_bundled"


def crp() -> Sequences:
    """18 promoters of *E. coli*, 105 letters each, to which the protein CRP binds.

    From Stormo and Hartzell (1989) and Lawrence and Reilly (1990). The data is in the public
    domain, and comes with the package.

    Examples
    --------
    >>> crp()
    Sequences(18 dna, 1,890 letters)
    """
    return read_fasta(BUNDLED / "crp0.s")


def crp_sites() -> pd.DataFrame:
    """The 24 known sites in `crp`, of width 22: ``sequence`` (index) and ``start`` (from 0).

    Examples
    --------
    >>> crp_sites().head(3).to_numpy().tolist()
    [[0, 16], [0, 60], [1, 16]]
    """
    lines = (BUNDLED / "crp0.s").read_text(encoding="ascii").splitlines()
    headers = [line.split()[1:] for line in lines if line.startswith(">")]
    rows = [(index, int(start) - 1) for index, starts in enumerate(headers) for start in starts]
    return pd.DataFrame(rows, columns=["sequence", "start"])


def lipocalin() -> Sequences:
    """Five distantly related proteins that share two motifs.

    From Lawrence et al. (1993). The data is in the public domain, and comes with the package.

    Examples
    --------
    >>> lipocalin().alphabet
    'protein'
    """
    return read_fasta(BUNDLED / "lipocalin.s")


def lipocalin_sites() -> pd.DataFrame:
    """The sites of width 16 that Lawrence et al. (1993) give for `lipocalin`.

    The columns are ``motif`` (0 or 1), ``sequence`` (index) and ``start`` (from 0).

    Examples
    --------
    >>> _, sequence, start = lipocalin_sites().iloc[0]
    >>> lipocalin().strings[sequence][start : start + 16]
    'DFDLSAFAGAWHEIAK'
    """
    starts = [16, 24, 15, 13, 26, 103, 108, 99, 104, 108]
    motif, sequence = np.divmod(np.arange(10), 5)
    return pd.DataFrame({"motif": motif, "sequence": sequence, "start": starts})


def ctcf() -> Sequences:
    """The 500 strongest ChIP-seq peaks of the protein CTCF in GM12878 cells, 200 letters each.

    The experiment is ENCODE's. The file is an example of GimmeMotifs
    (vanheeringen-lab/gimmemotifs, MIT licence), and is downloaded on first use.

    Examples
    --------
    >>> ctcf()  # doctest: +SKIP
    Sequences(500 dna, 100,000 letters)
    """
    return read_fasta(fetch("ctcf") / "Gm12878.CTCF.top500.w200.fa")


def ctcf_matrix() -> Array:
    """CTCF's known weight matrix: a row a position, and the probabilities of A, C, G and T.

    It is MA0139.2 of the JASPAR database (CC BY 4.0), and comes with the package.

    Examples
    --------
    >>> "".join("ACGT"[best] for best in ctcf_matrix().argmax(axis=1))
    'GCCACCAGGGGGCGC'
    """
    (matrix,) = read_motifs(BUNDLED / "MA0139.2.jaspar").values()
    return matrix


def jaspar() -> dict[str, Array]:
    """The 838 vertebrate motifs of JASPAR 2022 CORE, under names such as ``"MA0139.1 CTCF"``.

    From Castro-Mondragon et al. (2022; CC BY 4.0), as GimmeMotifs keeps them. The file is
    downloaded on first use.

    Examples
    --------
    >>> jaspar()["MA0139.1 CTCF"].shape  # doctest: +SKIP
    (19, 4)
    """
    known = read_motifs(fetch("jaspar") / "JASPAR2022_vertebrates.pfm")
    return {re.sub(r"^(.+?)_\1\.", r"\1 ", name): matrix for name, matrix in known.items()}
