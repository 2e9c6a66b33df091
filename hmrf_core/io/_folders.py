"""Finding the matrix and the positions in a folder of Space Ranger's or Xenium's."""

import re
from pathlib import Path

from hmrf_core.io._files import refusal, some

_KINDS = ("filtered_feature_bc_matrix", "cell_feature_matrix", "", "raw_feature_bc_matrix")
_NAMED = "|".join(filter(None, _KINDS))
_MATRIX = re.compile(rf"(.*?)(?:({_NAMED})(?:\.h5)?|({_NAMED})?[._-]?matrix\.mtx(?:\.gz)?)")
_POSITIONS = re.compile(
    r"(.*?)(?:tissue_positions.*|(?<![a-z])cells)\.(?:parquet|csv|tsv|txt)(?:\.gz)?"
)


def matrix_in(folder: Path) -> tuple[Path, Path, str]:
    """The one sample's folder, its best matrix, and the prefix of its files' names."""
    homes = _homes(folder, depth=3)
    if not homes:
        raise refusal(
            folder,
            "It holds no filtered_feature_bc_matrix, raw_feature_bc_matrix, cell_feature_matrix "
            "or matrix.mtx. Give Space Ranger's or Xenium's folder, unpacked, or a file.",
        )
    if len(homes) > 1:
        raise _several(folder, [home.relative_to(folder).as_posix() for home in homes])
    found = _matrices(homes[0])
    if len(samples := sorted({prefix for _, _, prefix in found})) > 1:
        raise _several(folder, samples)
    _, matrix, prefix = min(found, key=lambda each: (each[0], each[1].suffix != ".h5"))
    if matrix.is_dir():
        matrix = matrix_in(matrix)[1]
    return homes[0], matrix, prefix


def positions_in(home: Path, sample: str) -> Path:
    """The positions that go with a sample's matrix."""
    inner = [path for path in _listed(home) if path.is_dir() and path.name.endswith("spatial")]
    found = [
        (_prefix(match[1] or ("" if place == home else place.name.removesuffix("spatial"))), path)
        for place in [*inner, home]
        for path in _listed(place)
        if (match := _POSITIONS.fullmatch(path.name))
    ]
    # Every Visium slide has the same barcodes, so another sample's positions would join well.
    samples = {prefix for prefix, _ in found} | {sample}
    if len(samples - {""}) > 1:
        raise _several(home, sorted(samples - {""}))
    if found:
        return min(found, key=lambda each: each[1].suffix != ".parquet")[1]
    renamed = [
        path for place in inner for path in _listed(place) if re.search("pos.*csv", path.name)
    ]
    if len(renamed) != 1:
        raise refusal(
            home,
            "It has a matrix but no coordinates: neither spatial/tissue_positions.csv nor "
            "cells.parquet. Give their file as coordinates= (--coordinates).",
        )
    return renamed[0]


def _several(folder: Path, names: list[str]) -> Exception:
    return refusal(
        folder,
        f"It holds several samples or bin sizes: {some(names, 30)}. Give the folder of one, or "
        "one matrix and its positions as coordinates= (--coordinates).",
    )


def _homes(folder: Path, depth: int) -> list[Path]:
    if _matrices(folder):
        return [folder]
    below = [path for path in _listed(folder) if path.is_dir()] if depth else []
    return [home for path in below for home in _homes(path, depth - 1)]


def _matrices(folder: Path) -> list[tuple[int, Path, str]]:
    matches = ((path, _MATRIX.fullmatch(path.name)) for path in _listed(folder))
    return [
        (_KINDS.index(match[2] or match[3] or ""), path, _prefix(match[1]))
        for path, match in matches
        if match
    ]


def _prefix(text: str) -> str:
    return re.sub(r"[._-]*(filtered|raw|spatial)?[._-]*$", "", text)


def _listed(folder: Path) -> list[Path]:
    """Without the hidden copies that macOS leaves."""
    return sorted(path for path in folder.glob("*") if not path.name.startswith((".", "__")))
