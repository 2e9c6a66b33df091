"""Reading a run's signals of no interest."""

import math
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from hmrf_core._types import Array
from hmrf_core.cells.columns import key_of
from hmrf_core.io._files import refusal, some
from hmrf_core.io._positions import MISSING
from hmrf_core.io._table import number
from hmrf_core.io._table_formats import open_table

# Names are matched in lower case and without underscores, as fMRIPrep once wrote RotX for rot_x.
_FMRIPREP = {"framewisedisplacement", "dvars", "stddvars", "globalsignal", "acompcor00", "rmsd"}
_TAKEN = re.compile(r"(trans|rot)?[xyz]|csf|whitematter|(nonsteadystate|motion)outlier\d*")


def read_confounds(path: Path, scans: int, wanted: Sequence[str]) -> tuple[Array, str]:
    """The columns that match `wanted`, or else the usual ones; and a sentence that names them."""
    table = open_table(
        path, lambda values, first: all(map(math.isfinite, [number(first), *values]))
    )
    names = [name or f"column {at}" for at, name in enumerate(table.names, 1)]
    plain = [key_of(name).replace("_", "") for name in names]
    chosen = list(range(len(names)))
    if wanted:
        hits = np.array([[fnmatchcase(n.lower(), w.lower()) for n in names] for w in wanted])
        if not hits.any(axis=1).all():
            absent = wanted[int(hits.any(axis=1).argmin())]
            raise refusal(path, f"No column matches {absent!r}. It has {some(names, 30)}.")
        chosen = np.flatnonzero(hits.any(axis=0)).tolist()
    elif "rotx" in plain and (_FMRIPREP & set(plain) or "desc-confounds" in path.name):
        chosen = [at for at in chosen if _TAKEN.fullmatch(plain[at])]
    numbers, texts = table.load(chosen)
    for at in chosen:
        if texts[at][0].lower() in MISSING:  # a difference between scans has no first value
            numbers[0, at] = 0
        if (wrong := ~np.isfinite(numbers[:, at])).any():
            raise refusal(
                path,
                f"A scan has {table.describe(int(wrong.argmax()), at)} for {names[at]!r}. Write a "
                "number there, such as -1.5, or choose other columns with confound_columns= "
                "(--confound-column).",
            )
    if len(names) == 1 and math.isfinite(number(names[0])):  # one column, and no header
        numbers, names = np.vstack([[number(names[0])], numbers]), ["column 1"]
    if len(numbers) != scans:
        raise refusal(
            path,
            f"It has {len(numbers)} rows of confounds, but the run has {scans} scans. Give that "
            "run's own table, with a row for every scan, dropped ones too.",
        )
    taken = some((names[at] for at in chosen), 12)
    told = f"Confounds are {len(chosen)} of the {len(names)} columns of {path.name}: {taken}."
    return numbers[:, chosen], told
