"""`hmrf motifs`. It imports late, so that --help is quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import hmrf_core
from hmrf_core.cli._options import MaxLetters, Out, Seed, about, given
from hmrf_core.cli._task import task


def motifs(
    context: Context,
    fasta: Annotated[Path, Argument(metavar="FASTA", help="DNA, RNA or protein sequences.")],
    out: Out,
    n_motifs: Annotated[int, Option(min=1, metavar="N", help="The most motifs to report.")] = 1,
    width: Annotated[
        int | None, Option(min=1, metavar="W", help="Each motif's width.", show_default="6 to 30")
    ] = None,
    alphabet: Annotated[
        str, Option(metavar="NAME", help="dna, rna or protein. With rna, one strand is searched.")
    ] = "auto",
    seed: Seed = 0,
    jobs: Annotated[int, Option(min=1, metavar="N", help="No effect: the search is serial.")] = 1,
    max_letters: MaxLetters = None,
) -> None:
    """Find the motifs that sequences share. Writes motifs.meme, sites.bed and report.html.

    Example: hmrf motifs peaks.fa --n-motifs 3 --out results
    """
    with task(context, out, jobs, fasta) as work:
        from hmrf_core.reports.motifs import write

        limits = given(max_letters=max_letters)
        sequences = hmrf_core.io.read_fasta(fasta, alphabet=alphabet, **limits)
        work.step("Fitting")
        with about(fasta):
            found = hmrf_core.motifs.discover(sequences, n_motifs=n_motifs, width=width, rng=seed)
        work.write(write, sequences, found)
