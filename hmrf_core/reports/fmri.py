"""The results of `hmrf fmri`."""

import re
import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from hmrf_core import plots
from hmrf_core._types import Array
from hmrf_core.fmri import Analysis, Contrast, Run
from hmrf_core.io.writing import write_csv
from hmrf_core.reports.page import Job, Picture, Section, count, picture, write_page

_Z_SHOWN = 3.0
_RHAT = 1.1  # above it, the two halves of a chain disagree
_LISTED = 20  # parcels in the page's table


def write(
    folder: Path, run: Run, result: Analysis, contrasts: Mapping[str, Contrast], job: Job
) -> str:
    """Write the maps, the responses and the page. Return what was found, in a sentence or two."""
    files = _write_maps(folder, result, contrasts)
    responses = {"time": result.hrf_times} | {f"parcel_{p}": h for p, h in result.hrf.items()}
    write_csv(pd.DataFrame(responses).round(5), folder / "hrf.csv")
    write_csv(result.summary.reset_index().round(4), folder / "parcels.csv")
    files["hrf.csv"] = "Each parcel's response, against the time in seconds."
    files["parcels.csv"] = "Each parcel's size, time to peak, noise and R-hat."

    summary = result.summary
    found = (
        f"{summary['labelled'].sum():,} of {count(summary['voxels'].sum(), 'voxel')} respond to "
        f"some condition, in {np.count_nonzero(summary['labelled']):,} of "
        f"{count(len(summary), 'parcel')}."
    )
    unsettled = int((summary["rhat"] > _RHAT).sum())
    if unsettled:
        warnings.warn(
            f"The sampler had not settled in {count(unsettled, 'parcel')} (R-hat above {_RHAT} in "
            "parcels.csv). Compare with another --seed, or give fmri.analyse more sweeps.",
            stacklevel=1,
        )
    write_page(
        folder,
        job,
        title="Brain activity",
        found=(
            f"{found} The run has {run.n_scans:,} scans of {run.tr:g} s, and "
            f"{count(len(run.events), 'event')} of {count(len(result.conditions), 'condition')}."
        ),
        sure=(
            "A voxel is counted when it is more likely activated than not. Probabilities and z are "
            "the model's beliefs about this one run: they are not p-values, and head motion that "
            "follows the task passes for activity. The sampler settled in "
            f"{len(summary) - unsettled:,} of {count(len(summary), 'parcel')}."
        ),
        sections=[
            *(_contrast(result, name, each) for name, each in contrasts.items()),
            _responses(result),
            *(_condition(run, result, name) for name in result.conditions),
        ],
        files=files,
    )
    return found


def _write_maps(
    folder: Path, result: Analysis, contrasts: Mapping[str, Contrast]
) -> dict[str, str]:
    volumes = {"parcels_used": result.parcels}
    files = {"parcels_used.nii.gz": "Each voxel's parcel."}
    conditions, compared = _stems(result.conditions), _stems(contrasts)
    for name, stem in conditions.items():
        volumes[f"level_{stem}"] = result.levels[name]
        volumes[f"label_{stem}"] = result.labels[name]
        volumes[f"probability_{stem}"] = result.probability[name]
    files["level_NAME.nii.gz"] = f"The response's height. NAME is {_listed(conditions)}."
    files["label_NAME.nii.gz"] = "1 where a voxel is activated."
    files["probability_NAME.nii.gz"] = "P(activated)."
    for name, stem in compared.items():
        for part in ("effect", "z", "probability"):
            volumes[f"contrast_{stem}_{part}"] = getattr(contrasts[str(name)], part)
    if compared:
        files["contrast_NAME_effect.nii.gz"] = f"A contrast's mean. NAME is {_listed(compared)}."
        files["contrast_NAME_z.nii.gz"] = "That mean over its posterior deviation."
        files["contrast_NAME_probability.nii.gz"] = "The chance that it is above 0."
    for stem, volume in volumes.items():
        result.to_nifti(volume).to_filename(folder / f"{stem}.nii.gz")
    return files


def _stems(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """For each name, one that every file system takes, and that differs in more than case."""
    stems: dict[Hashable, str] = {}
    for name in names:
        stem = plain = re.sub(r"[^\w+-]+", "_", str(name))[:50]
        number = 1
        while stem.casefold() in map(str.casefold, stems.values()):
            stem = f"{plain}_{(number := number + 1)}"
        stems[name] = stem
    return stems


def _listed(stems: Mapping[Hashable, str]) -> str:
    return ", ".join(
        stem if stem == name else f"{stem} (for {name})" for name, stem in stems.items()
    )


def _slices(result: Analysis, values: Array, threshold: float, label: str, alt: str) -> Picture:
    limits = (0, 1) if label.startswith("P(") else None
    return picture(
        lambda ax: plots.plot_brain(
            result, values, threshold=threshold, limits=limits, label=label, ax=ax
        ),
        alt,
        (10, 2.7),
    )


def _contrast(result: Analysis, name: str, contrast: Contrast) -> Section:
    above, below = (int(np.sum(sign * contrast.z > _Z_SHOWN)) for sign in (1, -1))
    return Section(
        title=f"Contrast {name}",
        text=(
            f"Its z is above {_Z_SHOWN:g} in {count(above, 'voxel')}, and below -{_Z_SHOWN:g} in "
            f"{below:,}. Those are coloured; the other voxels that were analysed are grey."
        ),
        pictures=[_slices(result, contrast.z, _Z_SHOWN, "z", f"Slices of the z of {name}.")],
    )


def _condition(run: Run, result: Analysis, name: Hashable) -> Section:
    chance, active = result.probability[name], int(np.sum(result.labels[name] == 1))
    text = f"{count(int((run.events['trial_type'] == name).sum()), 'event')}. "
    if not active:
        return Section(title=f"Condition {name}", text=text + "No voxel is activated.")
    text += f"It activates {count(active, 'voxel')}, {np.sum(chance > 0.95):,} of them with a "
    alt = f"Slices of the chance that each voxel responds to {name}."
    return Section(
        title=f"Condition {name}",
        text=text + "probability above 0.95.",
        pictures=[_slices(result, chance, 0.5, "P(activated)", alt)],
    )


def _responses(result: Analysis) -> Section:
    title, summary = "The response in time", result.summary
    best = summary[summary["labelled"] > 0].nlargest(_LISTED, "labelled").reset_index()
    if best.empty:
        return Section(title=title, text="Nothing responds, so no response can be estimated.")
    names = {"labelled": "activated", "peak": "peak (s)", "rhat": "R-hat"}
    alt = "The most active parcels' responses over time, beside the canonical one."
    return Section(
        title=title,
        text=(
            "Each parcel has a response of its own. Those with the most activated voxels are "
            "shown: elsewhere the data say little about it."
        ),
        pictures=[picture(lambda ax: plots.plot_hrf(result, ax=ax), alt, (6, 3.4))],
        table=best[["parcel", "voxels", *names]].round(2).rename(columns=names),
    )
