"""The files that make up the course, with their solutions or without."""

import json
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_SOLUTION = re.compile(r"<details><summary>Solution</summary>.*?</details>\n*", re.DOTALL)
_KINDS = (".ipynb", ".py", ".js", ".css", ".html", ".json", ".md")
MARKING = PurePosixPath("support/marking")
WORD = PurePosixPath("support/assignments/word.txt")


def originals() -> Path:
    """The folder of the lessons as they came: inside the package, or beside it in a checkout.

    Examples
    --------
    >>> (originals() / "00_start_here.ipynb").exists()
    True
    """
    package = Path(__file__).resolve().parent.parent
    return package / "_course" if (package / "_course").is_dir() else package.parent / "notebooks"


def files(
    source: Path, *, solutions: bool, word: str = ""
) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Each file's name within the course, and its content."""
    for path in sorted(source.rglob("*")):
        name = PurePosixPath(path.relative_to(source).as_posix())
        if path.suffix not in _KINDS or any(part[0] == "." for part in name.parts):
            continue
        if not solutions and name.is_relative_to(MARKING):
            continue
        content = path.read_bytes()
        if word and name.match("assignments/*.ipynb"):
            content = _edited(content, solutions, class_word=word)  # lets the marker spot a mix-up
        elif not solutions and name.suffix == ".ipynb":
            content = _edited(content, solutions)
        elif not solutions and name.suffix == ".md":
            content = _SOLUTION.sub("", content.decode()).encode()
        yield name, content
    if word:
        yield WORD, word.encode()


def _edited(content: bytes, solutions: bool, **metadata: str) -> bytes:
    notebook = json.loads(content)
    notebook["metadata"].update(metadata)
    for cell in notebook["cells"]:
        if not solutions and cell["cell_type"] == "markdown":
            cell["source"] = _SOLUTION.sub("", "".join(cell["source"])).splitlines(keepends=True)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()
