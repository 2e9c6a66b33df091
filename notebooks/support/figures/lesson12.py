"""Figures of lesson 12, and a simulated stand-in for its data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from nibabel import Nifti1Image
from nibabel.affines import apply_affine

from hmrf_core import fmri
from hmrf_core._types import Array
from hmrf_core.datasets._scans import REGIONS, Localizer
from hmrf_core.plots import plot_brain
from support.pictures import BLUE, GREY, RED, panels

_CENTRES = [(54, -18, 6), (-54, -18, 6), (24, -84, 0), (-24, -84, 0), (36, -24, 54), (-30, -60, 48)]
_ANSWERS = {
    "calculaudio": [1, 2, 6],
    "calculvideo": [3, 4, 6],
    "clicDaudio": [1, 2],
    "clicDvideo": [3, 4],
    "clicGaudio": [1, 2, 5],
    "clicGvideo": [3, 4, 5],
    "damier_H": [3, 4],
    "damier_V": [3, 4],
    "phraseaudio": [1, 2],
    "phrasevideo": [3, 4],
}


def stand_in() -> Localizer:
    """Six balls in an egg, scanned with the localizer's conditions."""
    affine = np.diag([6.0, 6.0, 6.0, 1.0])
    affine[:3, 3] = -78, -114, -24
    places = apply_affine(affine, np.moveaxis(np.indices((27, 32, 18)), 0, 3))
    distances = np.linalg.norm(places[..., None, :] - _CENTRES, axis=4)
    parcels = (1 + distances.argmin(axis=3)) * (distances.min(axis=3) < 20)
    cores = parcels * (distances.min(axis=3) < 15)
    labels = {name: np.isin(cores, regions) for name, regions in _ANSWERS.items()}
    run = fmri.simulate(labels, snr=4, smoothing=0.65, scans=128, rng=0).run
    egg = np.linalg.norm((places - (0, -20, 10)) / (78, 94, 76), axis=3)
    return Localizer(
        run=fmri.Run(run.bold * (parcels > 0)[..., None], run.tr, run.events, affine=affine),
        parcels=parcels,
        anatomy=Nifti1Image(np.where(egg < 1, 1.5 - egg, 0), affine),
        regions=dict(REGIONS),
    )


def titled(ax: Axes, title: str, real: bool) -> Axes:
    """Give a figure its title, which says so if the data are the stand-in."""
    ax.set_title(title if real else f"SIMULATED: {title}", y=1.0)
    return ax


def experiment(data: Localizer, real: bool) -> Any:
    """When each condition was given, above the mean signal of two regions."""
    top, bottom = axes = panels(1, 2, size=(9, 4.6), sharex=True, height_ratios=[1.3, 1])
    run = data.run
    for row, c in enumerate(run.conditions):
        onsets = run.events["onset"][run.events["trial_type"] == c]
        colour = RED if "audio" in str(c) else BLUE
        top.plot(onsets, np.full(len(onsets), row), "|", color=colour, markeredgewidth=2)
    top.set_yticks(range(len(run.conditions)), run.conditions)
    titled(top, "events: heard (red) and seen (blue)", real)
    for p, colour, style in [(2, RED, "-"), (4, BLUE, "--")]:
        mean = run.bold[data.parcels == p].mean(axis=0)
        change = 100 * (mean / mean.mean() - 1)
        times = run.tr * np.arange(run.n_scans)
        bottom.plot(times, change, style, color=colour, label=data.regions[p])
    bottom.set(xlabel="seconds", ylabel="mean signal (% change)")
    bottom.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
    return axes


def against_glm(theirs: Array, ours: Array, real: bool) -> Axes:
    """Two estimates of one contrast, a dot for each voxel."""
    ax: Axes = panels(size=(5, 3.6))
    ax.plot(theirs, ours, ".", markersize=2, alpha=0.4)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.set(xlabel="the GLM's effect (its own units)", ylabel="our effect")
    return titled(ax, f"correlation {np.corrcoef(theirs, ours)[0, 1]:.2f}", real)


def motor_maps(
    results: Mapping[tuple[int, str], fmri.Analysis],
    maps: Mapping[Any, Array],
    data: Localizer,
    real: bool,
) -> Any:
    """Risser's Fig. 9: a row for each number of classes and a column for each model."""
    axes = panels(3, 2, size=(8, 4.8))
    centre = apply_affine(data.run.affine, np.median(np.argwhere(data.parcels == 5), axis=0))
    limit = max(abs(values).max() for values in maps.values())
    for ax, ((classes, name), result) in zip(axes.ravel(), results.items(), strict=True):
        plot_brain(
            result,
            maps[classes, name],
            anatomy=data.anatomy,
            heights=[centre[2]],
            limits=(0, float(limit)),
            label="left − right click (z)" if ax in axes[:, -1] else None,
            ax=ax,
        )
        ax.set(xlim=(0.4, 1), ylim=(0.3, 0.85), xticks=[])  # the right half's middle
        ax.texts[0].remove()
        titled(ax, f"{name}, {classes} classes", real)
    return axes


def beta_map(result: fmri.Analysis, condition: str) -> Array:
    """A volume in which each voxel has its parcel's beta."""
    volume = np.zeros(result.parcels.shape)
    for p, beta in result.beta[condition].items():
        volume[result.parcels == p] = beta
    return volume


def slab(run: fmri.Run, region: Array) -> tuple[fmri.Run, Array]:
    """The run and the region, cut down to the region's slices to save memory."""
    first, last = np.flatnonzero(region.any(axis=(0, 1)))[[0, -1]]
    affine = run.affine.copy()
    affine[:, 3] += first * affine[:, 2]
    bold = run.bold[:, :, first : last + 1]
    return fmri.Run(bold, run.tr, run.events, affine=affine), region[:, :, first : last + 1]
