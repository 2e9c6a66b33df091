"""What the names of columns mean, in a table or an AnnData, as instruments and tools write them."""

import re
from collections.abc import Iterable

# The first of these that is there gives the ids.
IDS = (
    "id",
    "cell",
    "cell_id",
    "cellid",
    "barcode",
    "spot",
    "spot_id",
    "entityid",
    "object",
    "index",
)
# The first of these whose x and y are there gives the coordinates. Column is x, and row is y.
AXES = (
    "x y z",
    "x_centroid y_centroid z_centroid",
    "center_x center_y center_z",
    "xcoord ycoord zcoord",
    "pxl_col_in_fullres pxl_row_in_fullres",
    "imagecol imagerow",
    "x_position y_position z_position",
    "centerx_global_px centery_global_px centerz_global_px",
    "centroid_x_µm centroid_y_µm",
    "centroid_x_px centroid_y_px",
    "centroid_x centroid_y centroid_z",
    "centroid-2 centroid-1 centroid-0",
    "centroid-1 centroid-0",
)
# The keys of obsm that hold coordinates. squidpy keeps CosMx's global ones in the first.
SPATIAL = ("spatial_fov", "spatial", "X_spatial")
# Columns that are no genes. A pattern must match the whole name, so MAX and NEGR1 stay genes.
ROLES = {
    "ids": "|".join(IDS) + r"|unnamed:_\d+|object_?(id|number)",
    "positions": "|".join(" ".join(AXES).split()) + r"|array_(row|col)|(min|max|new|pixel)_[xyz]"
    r"|[xyz]_?(min|max)|center[xyz]_.*|[xyz]_(local|global|slide)_.*|.*centroid.*|bbox.*",
    "sections": r"(library|sample|section|slice|slide|batch|patient|donor|image|roi|core)"
    r"(_?(id|name|number))?|orig[._]ident",
    "fields of view": r"fov(_?id)?|field_of_view|tile",
    "shapes": r"(.*[._])?(area|volume|perimeter|diameter|eccentricity|solidity|extent|orientation"
    r"|circularity|anisotropy|elongation)([._].*)?|.*(major|minor)_?axis.*|axis_m(aj|in)or.*"
    r"|aspect_?ratio|width|height|(cell|nucleus)_?(size|area|volume)|perimeter.*",
    "quality measures": r"in_tissue|totals?|sum|n(count|feature|umi|gene)s?([._].*)?|qc_?flags?.*"
    r"|(log1p_)?(total|n|num|pct|percent)[._]?(count|gene|umi|transcript|feature|read|mt|mito).*"
    r"|(transcript|umi|gene|nucleus|.*control.*|.*codeword)_counts?|(size|scale)_?factors?"
    r"|library_size|doublet_score",
    "annotations": r"(seurat_)?clusters?(_?id)?|(leiden|louvain).*|domain|(cell_)?label|cell_?type",
    "control probes": r"(blank|negprb|negprobe|negative|systemcontrol|falsecode)[-_. ]?\d+"
    r"|(negcontrol(probe|codeword)|(unassigned|deprecated)codeword)[-_.].*",
}
_ROLE = re.compile("|".join(f"(?P<_{at}>{names})" for at, names in enumerate(ROLES.values())))


def key_of(name: object) -> str:
    """A column's name as it is matched: "# Cell ID" is cell_id."""
    return str(name).lstrip("# ").lower().replace(" ", "_")


def keys_of(names: object) -> set[str]:
    """The keys of one name, or of several."""
    several = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return {key_of(name) for name in several if name is not None}


def role_of(name: object) -> str | None:
    """What a column of this name holds, as a key of `ROLES`, or None if it may be a gene."""
    match = _ROLE.fullmatch(key_of(name))
    return match and list(ROLES)[int(str(match.lastgroup)[1:])]


def axes_in(names: Iterable[object]) -> list[int]:
    """The places of x, y and perhaps z among these names, or none."""
    keys = list(map(key_of, names))
    found = next((axes for axes in map(str.split, AXES) if set(axes[:2]) <= set(keys)), [])
    return [keys.index(name) for name in found if name in keys]


def left_out(names: Iterable[object], reasons: Iterable[str | None]) -> list[str]:
    """A sentence for each reason, with the names that have it."""
    groups: dict[str | None, list[object]] = {}
    for name, why in zip(names, reasons, strict=True):
        groups.setdefault(why, []).append(name)
    return [f"Left out, as {why}: {quoted(group, 8)}." for why, group in groups.items() if why]


def quoted(names: Iterable[object], most: int = 5) -> str:
    """The first few names, for a message."""
    listed = [repr(str(name)) for name in names]
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (len(listed) > most)
