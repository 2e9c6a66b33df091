"""`hmrf fmri`. It imports late, so that --help is quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import hmrf_core
from hmrf_core.cli._contrasts import weights_of
from hmrf_core.cli._options import Jobs, MaxValues, Out, Seed, about, given
from hmrf_core.cli._task import task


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
        from hmrf_core.reports.fmri import write

        run = hmrf_core.io.read_run(bold, events, tr=tr, **given(max_values=max_values))
        volume = None if parcels is None else hmrf_core.io.read_parcels(parcels, run)
        with about(events):
            weights = {text: weights_of(text, run.conditions) for text in contrast or []}
        work.step("Fitting")
        with about(bold, events, parcels):
            result = hmrf_core.fmri.analyse(
                run, volume, rng=seed, executor=work.executor, progress=work.progress
            )
        contrasts = {text: result.contrast(each) for text, each in weights.items()}
        work.write(write, run, result, contrasts)
