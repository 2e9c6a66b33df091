"""Finding the expression and the positions in the folder that an instrument wrote."""

import re
from pathlib import Path

from hmrf_core.io._files import refusal, some

_TEN_X = r"(?:\.h5|[._-]?matrix\.mtx(?:\.gz)?)?"  # a file, a folder, or a download's flat name
_TABLE = r"\.(?:parquet|csv|tsv|txt)(?:\.gz)?"
_SPOTS, _CELLS = f"tissue_positions.*{_TABLE}", f"(?<![a-z])cells{_TABLE}"
# The names of the expression and of its positions, best first. A sample's name may stand in
# front of either, and in a pattern's group.
_LAYOUTS = {
    "Space Ranger": (f"filtered_feature_bc_matrix{_TEN_X}", _SPOTS),
    "Xenium": (f"cell_feature_matrix{_TEN_X}", _CELLS),
    "MERSCOPE": (f"cell_by_gene(.*){_TABLE}", f"cell_metadata(.*){_TABLE}"),
    "CosMx": (f"exprMat_file{_TABLE}", f"metadata_file{_TABLE}"),
    "10x": (r"(?<!_matrix[._-])(?<!_matrix)matrix\.mtx(?:\.gz)?", f"{_SPOTS}|{_CELLS}"),
    "unfiltered Space Ranger": (f"raw_feature_bc_matrix{_TEN_X}", _SPOTS),
}


def matrix_in(folder: Path) -> tuple[Path, Path, str, str]:
    """The one sample's folder, its best matrix, the prefix of its files' names, and its layout."""
    homes = _homes(folder, depth=3)
    if not homes:
        raise refusal(
            folder,
            "It holds no filtered_feature_bc_matrix, cell_feature_matrix, cell_by_gene.csv, "
            "exprMat_file.csv or matrix.mtx. Give the folder of Space Ranger, Xenium, MERSCOPE or "
            "CosMx, unpacked, or the files themselves.",
        )
    if len(homes) > 1:
        raise _several(folder, [home.relative_to(folder).as_posix() for home in homes])
    found = _matrices(homes[0])
    if len(samples := sorted({prefix for _, _, prefix in found})) > 1:
        raise _several(folder, samples)
    layout, matrix, prefix = found[0]
    if matrix.is_dir():
        matrix = matrix_in(matrix)[1]
    return homes[0], matrix, prefix, layout


def positions_in(home: Path, sample: str, layout: str) -> Path:
    """The positions that go with a sample's matrix."""
    inner = [path for path in _listed(home) if path.is_dir() and path.name.endswith("spatial")]
    found = [
        (prefix or _prefix("" if place == home else place.name.removesuffix("spatial")), path)
        for place in [*inner, home]
        for path, prefix in _named(place, _LAYOUTS[layout][1])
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
            "It has a matrix but no coordinates, such as spatial/tissue_positions.csv, "
            "cells.parquet or cell_metadata.csv. Give their file as coordinates= (--coordinates).",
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


def _matrices(folder: Path) -> list[tuple[str, Path, str]]:
    """Each matrix with its layout and its sample, best first."""
    return [
        (layout, *each)
        for layout, (matrix, _) in _LAYOUTS.items()
        for each in sorted(_named(folder, matrix), key=lambda each: each[0].suffix != ".h5")
    ]


def _named(folder: Path, pattern: str) -> list[tuple[Path, str]]:
    """The files of such a name, each with its sample's."""
    matches = ((path, re.fullmatch(f"(.*?)(?:{pattern})", path.name)) for path in _listed(folder))
    return [(path, _prefix("".join(match.groups("")))) for path, match in matches if match]


def _prefix(text: str) -> str:
    return re.sub(r"[._-]*(filtered|raw|spatial)?[._-]*$", "", text)


def _listed(folder: Path) -> list[Path]:
    """Without the hidden copies that macOS leaves."""
    return sorted(path for path in folder.glob("*") if not path.name.startswith((".", "__")))
