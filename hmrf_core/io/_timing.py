"""Settling a run's timing, from its BIDS sidecars and its header."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hmrf_core import _checks
from hmrf_core.errors import InputError
from hmrf_core.fmri import Run
from hmrf_core.io._files import refusal, text_of, warn

_PER_SECOND = {0: 1, 8: 1, 16: 1_000, 24: 1_000_000}  # NIfTI's codes: unknown, s, ms, µs
_MEND = "Give the true repetition time in seconds, not milliseconds, as tr= (--tr)."


def timing_of(image: Path, header: Any, tr: float | None) -> tuple[float, float, str]:
    """The TR, the time of the first scan, and where the TR came from.

    A given TR overrides everything. Next is the sidecar's, unless the header contradicts it.
    """
    told: dict[str, tuple[Path, Any]] = {}  # each field, from the nearest sidecar that has it
    for path in _sidecars(image):
        with suppress(*[] if tr is None else [InputError]):
            told = {name: (path, value) for name, value in _fields(path).items()} | told
    start = told["StartTime"][1] if "StartTime" in told else 0.0
    if "VolumeTiming" in told:
        uneven = "It has VolumeTiming, but the model needs evenly spaced scans."
        if tr is None:
            raise refusal(told["VolumeTiming"][0], f"{uneven} If they are, give tr= (--tr).")
        warn(told["VolumeTiming"][0], f"{uneven} They are taken to be, since a TR was given.")
    stored = float(str(header["pixdim"][4]))  # the shortest decimal that gives this float32
    unit = _PER_SECOND.get(int(header["xyzt_units"]) & 0x38)
    own = stored / unit if unit and stored > 0 else None
    if tr is not None:
        where, tr = "the option tr", _checks.number("tr", tr, positive=True)
    elif "RepetitionTime" in told:
        where, tr = told["RepetitionTime"][0].name, told["RepetitionTime"][1]
        if own and stored != 1 and abs(own - tr) > 0.01 * tr:
            raise refusal(
                image, f"Its header has a TR of {own:g} s, but {where} has {tr:g} s. {_MEND}"
            )
    elif own:
        where, tr = "its header", own
        if stored == 1:
            warn(image, "Its header's TR of 1 s is often only a default. If so, give tr= (--tr).")
    else:
        raise refusal(image, f"Neither its header nor a .json sidecar holds a TR. {_MEND}")
    if not Run.TR_RANGE[0] <= tr <= Run.TR_RANGE[1]:
        raise refusal(image, f"The TR in {where} is {tr:g} s, which no scanner uses. {_MEND}")
    if abs(start) > tr:
        message = f"Its StartTime of {start:g} s is more than a TR, and moves every onset that far."
        warn(told["StartTime"][0], f"{message} Is it in milliseconds?")
    return tr, start, where


def _sidecars(image: Path) -> Iterator[Path]:
    """The image's own, and then those that it inherits, nearest first."""
    stem = re.sub(r"(\.nii)?(\.gz)?$", "", image.name, flags=re.IGNORECASE)
    if (own := image.with_name(f"{stem}.json")).is_file():
        yield own
    # Links are not followed: in a DataLad data set they lead out of the subject's folder.
    folders = list(Path(os.path.abspath(image)).parents)  # noqa: PTH100
    roots = (at for at, path in enumerate(folders) if (path / "dataset_description.json").exists())
    for folder in folders[: next(roots, 0) + 1]:
        for path in sorted(folder.glob("*task-*_bold.json"), key=lambda path: -len(path.name)):
            if set(path.stem.split("_")) <= {*stem.split("_"), "bold"}:
                yield path


def _fields(sidecar: Path) -> dict[str, Any]:
    with text_of(sidecar) as stream:
        try:
            fields = {name: value for name, value in json.load(stream).items() if value is not None}
        except json.JSONDecodeError as error:
            raise InputError(f"It is damaged, or not JSON ({error}). {_MEND}") from error
        for name in fields.keys() & {"RepetitionTime", "StartTime"}:
            if not re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", str(fields[name]).strip()):
                raise InputError(f"Its {name} is {fields[name]!r}, which is not a number. Mend it.")
            fields[name] = float(fields[name])
        return fields
