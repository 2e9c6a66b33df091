"""Execute notebooks and store them clean: `python run.py refresh [NAME ...]`."""

import os
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from support.catalogue import notebooks
from support.data import BANNER

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    "rise": {"scroll": True, "transition": "none", "auto_select": "none", "center": False},
}


def read(path: Path) -> Any:
    """The notebook at `path`."""
    return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]


def execute(notebook: Any, folder: Path, **environment: str) -> Any:
    """Run every cell in a new kernel started in `folder`. A cell's error is raised."""
    client = NotebookClient(
        notebook,
        timeout=900,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    return client.execute(cwd=str(folder), env=os.environ | environment)


def clean(notebook: Any) -> Any:
    """Drop what differs between two runs, and the live half of each picture."""
    notebook.metadata = METADATA
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": cell.metadata.tags} if cell.metadata.get("tags") else {}
        cell.metadata["slideshow"] = {"slide_type": _slide_type(cell)}
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)
            if "image/png" in data or "hmrf-still" in data.get("text/html", ""):
                data.pop("text/html", None)  # the same again
    return notebook


def _slide_type(cell: Any) -> str:
    """A heading starts a slide, and whatever else there is to see gets one of its own."""
    if cell.cell_type == "markdown":
        return "slide" if cell.source.startswith(("# ", "## ")) else "subslide"
    return "subslide" if cell.outputs else "skip"


def refresh(path: Path) -> bool:
    """Execute and clean one notebook in place. Return whether the file changed."""
    notebook = clean(execute(read(path), path.parent))
    text = nbformat.writes(notebook) + "\n"  # type: ignore[no-untyped-call]
    if BANNER in text:
        raise SystemExit(f"{path.name} ran on stand-in data, so it was left as it was.")
    changed: bool = text != path.read_text(encoding="utf-8")
    if changed:
        draft = path.with_suffix(".partial")
        draft.write_text(text, encoding="utf-8", newline="\n")
        draft.replace(path)
    return changed


if __name__ == "__main__":
    if sys.argv[1:] == ["--warm"]:  # compile what the notebooks need, and store nothing
        for chosen in notebooks():
            execute(read(chosen), chosen.parent)
    else:
        for chosen in notebooks(*sys.argv[1:]):
            print(chosen.name, "rewritten" if refresh(chosen) else "unchanged", flush=True)
