"""The map of the papers names only what exists, and leaves out no numbered item."""

import ast
import re
from pathlib import Path

import pytest

import hmrf_core

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
QUOTED = sorted(set(re.findall(r"`([^`]+)`", PAGE)))
TESTS = [text for text in QUOTED if text.startswith("tests/")]
FILES = [text for text in QUOTED if text.endswith(".py") and text not in TESTS]
NAMES = [text for text in QUOTED if "." in text and text not in TESTS + FILES]


def covered(paper, kind):
    """The numbers that follow `kind` in the first column of a paper's table, as in "Eq. 1, 4-6"."""
    section = PAGE.split(f"\n## {paper}")[1].split("\n#")[0]
    items = "|".join(re.findall(r"^\|([^|]*)\|", section, flags=re.MULTILINE))
    lists = " ".join(re.findall(rf"{re.escape(kind)} ([\d, -]+)", items))
    spans = re.findall(r"(\d+)(?:-(\d+))?", lists)
    return {n for first, last in spans for n in range(int(first), int(last or first) + 1)}


def test_the_page_yields_something_to_check():
    assert TESTS
    assert FILES
    assert NAMES


@pytest.mark.parametrize("test", TESTS)
def test_a_named_test_exists(test):
    path, name = test.split("::")
    module = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    assert name.startswith("test_")
    assert name in {node.name for node in module.body if isinstance(node, ast.FunctionDef)}


@pytest.mark.parametrize("path", FILES)
def test_a_named_file_exists(path):
    assert (ROOT / "hmrf_core" / path).is_file() or (ROOT / path).is_file()


@pytest.mark.parametrize("name", NAMES)
def test_a_named_function_is_public(name):
    found = hmrf_core
    for part in name.split("."):
        assert part in getattr(found, "__all__", dir(found))
        found = getattr(found, part)
    assert callable(found)


@pytest.mark.parametrize(
    ("paper", "kind", "count"),
    [
        ("Risser", "Eq.", 20),
        ("Risser", "Prop.", 2),
        ("Risser", "Fig.", 9),
        ("Risser", "Table", 1),
        ("Blekas", "Eq.", 15),
        ("Blekas", "Fig.", 2),
    ],
)
def test_every_numbered_item_has_a_row(paper, kind, count):
    assert covered(paper, kind) == set(range(1, count + 1))
