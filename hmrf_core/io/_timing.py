"""Settling a run's repetition time, from its BIDS sidecars and its header."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hmrf_core.errors import InputError
from hmrf_core.fmri._run import TR_RANGE
from hmrf_core.io._files import refusal, text_of, warn

_PER_SECOND = {0: 1, 8: 1, 16: 1_000, 24: 1_000_000}  # NIfTI's codes: unknown, s, ms, µs
_MEND = "Give the true repetition time in seconds, as tr= (--tr)."


def repetition_time(image: Path, header: Any) -> float:
    """The sidecar's TR, unless the header contradicts it; or else the header's."""
    stored = float(str(header["pixdim"][4]))  # the shortest decimal that gives this float32
    unit = _PER_SECOND.get(int(header["xyzt_units"]) & 0x38)
    own = stored / unit if unit and stored > 0 else None
    told = next(((path, tr) for path in _sidecars(image) if (tr := _tr_in(path)) is not None), None)
    tr = told[1] if told else own
    if tr is None:
        raise refusal(image, f"Neither its header nor a .json sidecar holds a TR. {_MEND}")
    if told and own and stored != 1 and abs(own - tr) > 0.01 * tr:
        raise refusal(
            image, f"Its header has a TR of {own:g} s, but {told[0]} has {tr:g} s. {_MEND}"
        )
    if not TR_RANGE[0] <= tr <= TR_RANGE[1]:
        where = told[0] if told else "its header"
        raise refusal(image, f"The TR in {where} is {tr:g} s, which no scanner uses. {_MEND}")
    if not told and stored == 1:
        warn(image, "Its header's TR of 1 s is often only a default. If so, give tr= (--tr).")
    return tr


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


def _tr_in(sidecar: Path) -> float | None:
    with text_of(sidecar) as stream:
        try:
            value = json.load(stream).get("RepetitionTime")
        except json.JSONDecodeError as error:
            raise InputError(f"It is damaged, or not JSON ({error}). {_MEND}") from error
        if value is None:
            return None
        if not re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", str(value).strip()):
            raise InputError(f"Its RepetitionTime is {value!r}, which is not a number. {_MEND}")
        return float(value)
