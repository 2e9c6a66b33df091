"""Finding a text table's separator, and the line on which the table starts."""

import re

_SEPARATORS = "\t;, "
_QUOTED = re.compile(r'(?<![^\s;,])"((?:[^"]|"")*+)"')


def separator_of(lines: list[str]) -> str:
    """The separator of the table that these first lines hold, perhaps under a title.

    Each separator proposes a header: the first line that it cuts into several filled fields.
    It counts if most lines below are cut too. One that cuts them all alike is best, and then
    the one whose header comes first, since a column of text may hold another separator.
    """
    bare = _QUOTED.sub(lambda quoted: "q" * bool(quoted[1].strip()), "".join(lines)).split("\n")
    bare = [line for line in bare if line and not line.startswith("#")] or bare
    ranks = []
    for order, separator in enumerate(_SEPARATORS):
        cut = [line.split(separator.strip(" ") or None) for line in bare]
        rows = [(at, row) for at, row in enumerate(cut) if _filled(row)]
        start = next((at for at, row in rows if _filled(row) > 1), len(cut))
        below = [len(row) for at, row in rows if at > start]
        if 2 * sum(width > 1 for width in below) > len(below) or (start == 0 and not below):
            alike = len(set(below)) == 1 and abs(below[0] - len(cut[start])) <= 1
            ranks.append((separator == " ", not alike, start * alike, order))
    return _SEPARATORS[min(ranks)[-1]] if ranks else "\t"


def header_of(rows: list[list[str]]) -> int:
    """The place of the first row that is neither a title nor a comment."""
    for at, (row, below) in enumerate(zip(rows, [*rows[1:], []], strict=True)):
        if row[0].startswith("#"):
            # NumPy writes a header as a comment, straight above the numbers.
            if len(row) == len(below) > 1 and _filled(row) > 1 and any(map(_is_figure, below)):
                return at
        elif _filled(row) > 1 or (len(row) == len(below) == 2 and row[1] and _is_figure(below[1])):
            return at
    return next((at for at, row in enumerate(rows) if not row[0].startswith("#")), 0)


def _filled(fields: list[str]) -> int:
    return sum(map(bool, map(str.strip, fields)))


def _is_figure(field: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", field, re.IGNORECASE) is not None
