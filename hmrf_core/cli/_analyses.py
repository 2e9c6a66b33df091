"""The commands that take a user's files to a report. They import late, so that --help is quick."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import hmrf_core
from hmrf_core.cli._contrasts import weights_of
from hmrf_core.cli._task import task
from hmrf_core.errors import InputError

Out = Annotated[Path, Option(metavar="FOLDER", help="Where the results go. It is made if need be.")]
Seed = Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same result.")]
Jobs = Annotated[int, Option(min=1, metavar="N", help="Threads. The result does not depend on it.")]


def _limit(what: str, default: str) -> Any:
    return Option(min=1, metavar="N", help=f"Refuse more {what}.", show_default=default)


MaxCells = Annotated[int | None, _limit("cells", "50 million")]
MaxValues = Annotated[int | None, _limit("stored values", "4 billion")]
MaxLetters = Annotated[int | None, _limit("letters", "1 billion")]


def cells(
    context: Context,
    source: Annotated[
        Path,
        Argument(metavar="INPUT", help="A table, an .h5ad, or a Space Ranger or Xenium folder."),
    ],
    out: Out,
    coordinates: Annotated[
        Path | None, Option(metavar="FILE", help="Each cell's x and y, if INPUT has none.")
    ] = None,
    k: Annotated[
        int | None,
        Option("--k", min=1, metavar="K", help="The number of domains.", show_default="by BIC"),
    ] = None,
    graph: Annotated[
        Path | None,
        Option(metavar="FILE", help="Neighbours, as .nei.", show_default="the nearest cells"),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = 1,
    max_cells: MaxCells = None,
    max_values: MaxValues = None,
) -> None:
    """Divide a tissue into domains. Writes domains.csv, markers.csv and report.html.

    Example: hmrf cells section.h5ad --k 7 --out results
    """
    with task(context, out, jobs, source, coordinates, graph) as work:
        from hmrf_core.reports import _cells

        limits = _given(max_cells=max_cells, max_values=max_values)
        tissue = hmrf_core.io.read_cells(source, coordinates, **limits)
        near = hmrf_core.io.read_graph(graph, **_given(max_cells=max_cells)) if graph else None
        work.step("Fitting")
        with _about(source, graph):
            domains = hmrf_core.cells.find_domains(
                tissue, k, graph=near, rng=seed, executor=work.executor, progress=work.progress
            )
        work.write(_cells.write, tissue, domains)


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
        from hmrf_core.reports import _motifs

        limits = _given(max_letters=max_letters)
        sequences = hmrf_core.io.read_fasta(fasta, alphabet=alphabet, **limits)
        work.step("Fitting")
        with _about(fasta):
            found = hmrf_core.motifs.discover(sequences, n_motifs=n_motifs, width=width, rng=seed)
        work.write(_motifs.write, sequences, found)


def fmri(
    context: Context,
    bold: Annotated[Path, Argument(metavar="BOLD", help="One run: a 4D .nii or .nii.gz.")],
    events: Annotated[
        Path, Argument(metavar="EVENTS", help="A table of onset, duration and trial_type.")
    ],
    out: Out,
    parcels: Annotated[
        Path | None,
        Option(metavar="FILE", help="Parcel numbers, as NIfTI.", show_default="cut from the head"),
    ] = None,
    tr: Annotated[
        float | None,
        Option(metavar="S", help="Seconds a scan.", show_default="the sidecar's or header's"),
    ] = None,
    contrast: Annotated[
        list[str] | None, Option(metavar="A-B", help="Conditions to compare. May be repeated.")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = 1,
    max_values: MaxValues = None,
) -> None:
    """Find where a brain responds, and when. Writes NIfTI maps, hrf.csv and report.html.

    Example: hmrf fmri bold.nii.gz events.tsv --contrast left-right --out results
    """
    with task(context, out, jobs, bold, events, parcels) as work:
        from hmrf_core.reports import _fmri

        run = hmrf_core.io.read_run(bold, events, tr=tr, **_given(max_values=max_values))
        volume = None if parcels is None else hmrf_core.io.read_parcels(parcels, run)
        with _about(events):
            weights = {text: weights_of(text, run.conditions) for text in contrast or []}
        work.step("Fitting")
        with _about(bold, events, parcels):
            result = hmrf_core.fmri.analyse(
                run, volume, rng=seed, executor=work.executor, progress=work.progress
            )
        contrasts = {text: result.contrast(each) for text, each in weights.items()}
        work.write(_fmri.write, run, result, contrasts)


def _given(**limits: int | None) -> dict[str, int]:
    return {name: value for name, value in limits.items() if value is not None}


@contextmanager
def _about(*paths: Path | None) -> Iterator[None]:
    """Name the files in an error of the methods, which see only arrays."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{', '.join(str(path) for path in paths if path)}: {error}") from error
