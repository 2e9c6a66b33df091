"""`hmrf cells`. It imports late, so that --help is quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import hmrf_core
from hmrf_core.cli._options import Jobs, MaxCells, MaxValues, Out, Seed, about, given
from hmrf_core.cli._task import task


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
        from hmrf_core.reports.cells import write

        limits = given(max_cells=max_cells, max_values=max_values)
        tissue = hmrf_core.io.read_cells(source, coordinates, **limits)
        near = hmrf_core.io.read_graph(graph, **given(max_cells=max_cells)) if graph else None
        work.step("Fitting")
        with about(source, graph):
            domains = hmrf_core.cells.find_domains(
                tissue, k, graph=near, rng=seed, executor=work.executor, progress=work.progress
            )
        work.write(write, tissue, domains)
