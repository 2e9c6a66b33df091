"""Reading scans and parcels."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hmrf_core import _checks
from hmrf_core._types import Array
from hmrf_core.errors import InputError
from hmrf_core.fmri import Run
from hmrf_core.fmri._run import checked_tr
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
from hmrf_core.io._timing import repetition_time


def read_run(
    bold: PathLike, events: PathLike, *, tr: float | None = None, max_values: int = MAX_VALUES
) -> Run:
    """Read a run's scans and its events.

    Parameters
    ----------
    bold : path
        A ``.nii`` or ``.nii.gz`` with four axes.
    events : path
        As in `read_events`. A few events after the last scan are left out with a warning.
    tr : float, optional
        The repetition time in seconds. By default it is the BIDS sidecar's, or else the header's.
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
    source, timing = as_path(bold), as_path(events)
    _checks.whole("max_values", max_values)
    with opened_image(source) as image:
        if len(image.shape) != 4 or image.shape[3] < 2:
            raise InputError(
                f"Its shape is {image.shape}, but a run is 4D, with a volume for each scan. Give "
                "the BOLD series, not an anatomy or a map."
            )
        check_limit(source, math.prod(image.shape), "values", max_values)
        seconds = repetition_time(source, image.header) if tr is None else checked_tr(tr)
        table, end = read_events(timing), image.shape[3] * seconds
        late = table["onset"] > end
        if late.sum() * 10 > len(late):
            raise InputError(
                f"Its {image.shape[3]} scans at a TR of {seconds:g} s end at {end:g} s, but "
                f"{late.sum()} of the {len(late)} onsets in {timing} lie past that. Give the true "
                "TR as tr= (--tr), or convert the onsets from milliseconds to seconds."
            )
        if late.any():
            onsets = some(table["onset"][late])
            lost = sorted(set(table["trial_type"]) - set(table["trial_type"][~late]))
            also = f" That leaves no event of {some(lost)}." if lost else ""
            warn(timing, f"Events after the run's end at {end:g} s are left out: {onsets}.{also}")
        return Run(volumes(source, image), seconds, table[~late], affine=image.affine)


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
    _checks.instance("run", run, Run, "io.read_run makes one.")
    source, grid = as_path(path), run.bold.shape[:3]
    with opened_image(source) as image:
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
                "Parcels must be whole numbers from 1, with 0 outside, but its values run from "
                f"{volume.min():g} to {volume.max():g}. Threshold a map of probabilities first."
            )
        return _checks.indices("parcels", whole, 2**31 - 1)


@contextmanager
def opened_image(path: Path) -> Iterator[Any]:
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


def volumes(path: Path, image: Any) -> Array:
    """A scan at a time, which spares a second copy of the whole run."""
    stored = image.dataobj
    if math.prod(stored.shape) * stored.dtype.itemsize > most_bytes(path):
        raise EOFError("it is shorter than its header says")
    dtype = stored.dtype.newbyteorder("=")
    if (stored.slope, stored.inter) != (1, 0):
        dtype = np.promote_types(dtype, np.float32)
    scans = np.empty(stored.shape, dtype, order="F")
    for scan in range(stored.shape[3]):
        scans[..., scan] = stored[..., scan]
    return scans
