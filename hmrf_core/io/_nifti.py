"""Reading scans, parcels and masks."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.fmri import Run
from hmrf_core.io._confounds import read_confounds
from hmrf_core.io._events import read_events
from hmrf_core.io._files import (
    CHUNK,
    MAX_VALUES,
    PathLike,
    as_path,
    check_limit,
    most_bytes,
    opened,
    some,
    warn,
)
from hmrf_core.io._timing import timing_of

_LARGEST_PARCEL = 5000  # voxels; and a tenth of that if the volume has only one


def read_run(
    bold: PathLike,
    events: PathLike | pd.DataFrame,
    *,
    tr: float | None = None,
    confounds: PathLike | None = None,
    confound_columns: Sequence[str] = (),
    condition: str | None = None,
    drop_scans: int = 0,
    max_values: int = MAX_VALUES,
) -> Run:
    """Read a run's scans, its events and its confounds. The run's `notes` say what was read.

    The onsets are moved to count from the first scan that is kept, which was taken at the
    sidecar's `StartTime`, plus the time of the dropped scans.

    Parameters
    ----------
    bold : path
        A ``.nii`` or ``.nii.gz`` with four axes.
    events : path, or the table that `read_events` returns
        A few events after the last scan are left out with a warning.
    tr : float, optional
        The repetition time in seconds. By default it is the BIDS sidecar's, or else the header's.
    confounds : path, optional
        A table with a row for each scan, dropped ones too. It needs no header.
    confound_columns : sequence of str
        The names to take, in which ``*`` stands for anything. By default all are taken; of
        fMRIPrep's table, only the six of motion, `csf`, `white_matter` and the outliers.
    condition : str, optional
        The column of `events` that names the conditions, if that is not `trial_type`.
    drop_scans : int
        How many to leave out at the start.
    max_values : int
        An image with more is refused before it is loaded.

    Examples
    --------
    >>> import nibabel
    >>> folder = getfixture("tmp_path")
    >>> nibabel.Nifti1Image(np.ones((4, 4, 2, 30)), np.eye(4)).to_filename(folder / "bold.nii")
    >>> _ = (folder / "events.tsv").write_text("onset\\ttrial_type\\n4\\ttone\\n21.5\\ttone\\n")
    >>> read_run(folder / "bold.nii", folder / "events.tsv", tr=2)
    Run(4x4x2 voxels, 30 scans of 2 s, 2 events of 1 condition)
    """
    source = as_path(bold, "image")
    _checks.whole("max_values", max_values)
    drop = _checks.whole("drop_scans", drop_scans, least=0)
    with _opened_image(source) as image:
        if len(image.shape) != 4 or image.shape[3] < 2:
            raise InputError(
                f"Its shape is {image.shape}, but a run is 4D, with a volume for each scan. Give "
                "the BOLD series, not an anatomy or a map."
            )
        check_limit(source, math.prod(image.shape), "values", max_values)
        if drop > (scans := image.shape[3]) - 2:
            raise InputError(f"It has only {scans} scans, so {drop} cannot be dropped.")
        tr, start, where = timing_of(source, image.header, tr)
        if not isinstance(events, pd.DataFrame):
            events = _in_run(as_path(events), condition, scans, tr)
        notes = [f"{source.name} has {scans:,} scans. Its TR of {tr:g} s is from {where}."]
        if start or drop:
            events = events.assign(onset=events["onset"] - start - drop * tr)
            notes.append(f"The first scan used, number {drop + 1}, is at {start + drop * tr:g} s.")
        columns = None
        if confounds is not None:
            wanted = [confound_columns] if isinstance(confound_columns, str) else confound_columns
            columns, told = read_confounds(as_path(confounds, "table"), scans, wanted)
            columns, notes = columns[drop:], [*notes, told]
        elif confound_columns:
            raise InputError("Columns of confounds are named, but there is no file of confounds.")
        volumes = _volumes(source, image, drop)
    run = Run(
        volumes,
        tr,
        events,
        affine=image.affine,
        confounds=columns,
        header=image.header,
        notes=notes,
    )
    if bright := _bright_scans(run):
        warn(
            source,
            "Its first scans are much brighter than the rest, which can hide every response. "
            f"Leave them out with drop_scans={drop + bright} (--drop-scans {drop + bright}).",
        )
    return run


def _in_run(path: Path, condition: str | None, scans: int, tr: float) -> pd.DataFrame:
    """The events that begin before the run ends, if their times can be seconds."""
    table, end = read_events(path, condition=condition), scans * tr
    late = table["onset"] > end
    if late.sum() * 10 > len(late):
        raise InputError(
            f"Its {scans} scans at a TR of {tr:g} s end at {end:g} s, but {late.sum()} of the "
            f"{len(late)} onsets in {path} lie past that. Give the true TR as tr= (--tr), or "
            "convert the onsets from milliseconds or scans to seconds."
        )
    if late.any():
        onsets = some(table["onset"][late])
        lost = sorted(set(table["trial_type"]) - set(table["trial_type"][~late]))
        also = f" That leaves no event of {some(lost)}." if lost else ""
        warn(path, f"Events after the run's end at {end:g} s are left out: {onsets}.{also}")
    ends = table["onset"] + table["duration"]
    if (long := (ends[~late] > end).sum()) > max(2, len(table) / 10):
        warn(path, f"{long} events outlast the run's {end:g} s. Are the durations in milliseconds?")
    last = ends.max()
    if len(table) > 2 and 0.6 * scans < last <= min(scans + 1, 0.75 * end):
        warn(
            path,
            f"Its events are over after {last:g} s, in a run of {scans} scans and {end:g} s. Are "
            f"its units scans? If so, multiply onsets and durations by {tr:g} to get seconds.",
        )
    return table[~late]


def _bright_scans(run: Run) -> int:
    """How many scans precede the steady state, unless each has a confound to itself."""
    glow = np.array([np.nansum(scan, dtype=float) for scan in run.bold.T[:40]])
    if not np.isfinite(glow).all():
        return 0
    excess = glow - np.median(glow)
    bright = int(np.argmin(excess > max(10 * np.median(abs(excess)), 0.01 * np.median(glow))))
    marks = np.zeros((bright, 0)) if run.confounds is None else run.confounds != 0
    return 0 if marks[:bright, marks.sum(axis=0) == 1].any(axis=1).all() else bright


def read_parcels(path: PathLike, run: Run) -> Array:
    """Read a volume of parcel numbers for `fmri.analyse`, and check that it is on the run's grid.

    Examples
    --------
    >>> import nibabel
    >>> from hmrf_core import fmri
    >>> truth, path = fmri.simulate(rng=0), getfixture("tmp_path") / "parcels.nii.gz"
    >>> nibabel.Nifti1Image(truth.parcels.astype(float), truth.run.affine).to_filename(path)
    >>> np.array_equal(read_parcels(path, truth.run), truth.parcels)
    True
    """
    volume = _whole_numbers(as_path(path, "image"), run)
    sizes = np.unique(volume[volume > 0], return_counts=True)[1]
    if sizes.max() > _LARGEST_PARCEL / (10 if len(sizes) == 1 else 1):
        warn(
            as_path(path),
            f"A parcel has {sizes.max():,} voxels, which must share one response. If this is a "
            "mask, give it as mask= (--mask), and it is cut into parcels.",
        )
    return volume


def read_mask(path: PathLike, run: Run) -> Array:
    """Read a mask for `fmri.analyse`, as booleans, and check that it is on the run's grid.

    Examples
    --------
    >>> mask = read_mask("sub-01_desc-brain_mask.nii.gz", run)  # doctest: +SKIP
    """
    return _whole_numbers(as_path(path, "image"), run) > 0


def _whole_numbers(source: Path, run: Run) -> Array:
    grid = _checks.instance("run", run, Run, "io.read_run makes one.").bold.shape[:3]
    with _opened_image(source) as image:
        same_shape = (*image.shape, 1)[:3] == grid and math.prod(image.shape[3:]) == 1
        if not same_shape or not np.allclose(image.affine, run.affine, atol=0.01):
            differs = "Its affine" if same_shape else f"Its shape, {image.shape},"
            raise InputError(
                f"{differs} is not that of the scans, whose grid is {grid}. Resample it with "
                "nilearn.image.resample_to_img and interpolation='nearest'."
            )
        volume = np.nan_to_num(np.asarray(image.dataobj, dtype=float).reshape(grid), nan=0)
        whole = volume.round()  # scaled integers come back a little off
        if abs(volume - whole).max() > 0.01 or whole.min() < 0 or not whole.any():
            raise InputError(
                "It must hold whole numbers from 1, with 0 outside, but its values run from "
                f"{volume.min():g} to {volume.max():g}. Threshold a map of probabilities first."
            )
        return _checks.indices("parcels", whole, 2**31 - 1)


@contextmanager
def _opened_image(path: Path) -> Iterator[Any]:
    """The image, with only its header read. Afterwards the rest is, so that gzip checks its sum."""
    import nibabel

    with opened(path) as stream:
        start = stream.read(348)
        stream.seek(0)
        if b"n+1" not in start[344:] and b"n+2" not in start[4:8]:
            raise InputError("It is not a NIfTI image, or is damaged. Give a .nii or .nii.gz file.")
        kind = nibabel.Nifti1Image if b"n+1" in start[344:] else nibabel.Nifti2Image
        yield kind.from_file_map(kind.make_file_map({"image": stream}), mmap=False)
        while stream.read(CHUNK):
            pass


def _volumes(path: Path, image: Any, drop: int) -> Array:
    """A scan at a time, which spares a second copy of the whole run."""
    stored = image.dataobj
    if math.prod(stored.shape) * stored.dtype.itemsize > most_bytes(path):
        raise EOFError("it is shorter than its header says")
    dtype = stored.dtype.newbyteorder("=")
    if (stored.slope, stored.inter) != (1, 0):
        dtype = np.promote_types(dtype, np.float32)
    scans = np.empty((*stored.shape[:3], stored.shape[3] - drop), dtype, order="F")
    for scan in range(scans.shape[3]):
        scans[..., scan] = stored[..., drop + scan]
    return scans
