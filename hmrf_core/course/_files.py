"""The files that make up the course, with their solutions or without."""

import ast
import json
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_SOLUTION = re.compile(r"<details><summary>Solution</summary>.*?</details>\n*", re.DOTALL)
_KINDS = (".ipynb", ".py", ".js", ".css", ".md")
_ASSIGNMENTS = PurePosixPath("support/assignments")


def originals() -> Path:
    """In a wheel the lessons lie inside the package, and in a checkout beside it."""
    package = Path(__file__).resolve().parent.parent
    return package / "_course" if (package / "_course").is_dir() else package.parent / "notebooks"


def files(source: Path, *, solutions: bool) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Each file's name within the course, and its content."""
    for path in sorted(source.rglob("*")):
        name = PurePosixPath(path.relative_to(source).as_posix())
        if path.suffix not in _KINDS or any(part[0] == "." for part in name.parts):
            continue
        if solutions:
            yield name, path.read_bytes()
        elif path.suffix == ".ipynb":
            yield name, _without_solutions(path.read_bytes())
        elif name.parent != _ASSIGNMENTS:
            yield name, path.read_bytes()
        elif name.stem != "__main__":
            yield name, _without_expected(path.read_bytes())


def _without_solutions(content: bytes) -> bytes:
    notebook = json.loads(content)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = _SOLUTION.sub("", "".join(cell["source"])).splitlines(keepends=True)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def _without_expected(content: bytes) -> bytes:
    lines = content.splitlines(keepends=True)
    for node in ast.parse(content).body:
        if isinstance(node, ast.FunctionDef) and node.name == "expected":
            del lines[node.lineno - 1 : node.end_lineno]
    return b"".join(lines)
