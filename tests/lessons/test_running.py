"""Each notebook as a diligent student runs it: solutions filled in, and every control moved."""

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError

from support.catalogue import FOLDER, downloads
from support.data import BANNER
from support.refresh import execute, read
from tests.lessons.parts import NOTEBOOKS, each, exercises, outputs, printed, solved

DRIVE = """
from support.explorer import Explorer

for explorer in Explorer.opened:
    idle, before = set(explorer.controls), explorer.screen.value
    for name in explorer.tour():
        if explorer.screen.value != before:
            idle.discard(name)
        before = explorer.screen.value
    assert not idle, f"These controls change nothing: {idle}"
"""


def drive(notebook, folder, **environment):
    notebook.cells.append(nbformat.v4.new_code_cell(DRIVE))
    return execute(notebook, folder, **environment)


def work_through(path, **environment):
    notebook = drive(solved(read(path)), path.parent, **environment)
    for name, _, _ in exercises(notebook):
        assert f"Exercise {name}: correct." in printed(notebook)
    assert printed(notebook, "stderr") == ""
    return notebook


@each(NOTEBOOKS)
def test_solutions_pass_and_controls_work(path):
    work_through(path)


@each([path for path in NOTEBOOKS if downloads(path)])
def test_without_data_it_runs_under_the_banner(path, tmp_path):
    notebook = work_through(path, HMRF_DATA=str(tmp_path), HMRF_OFFLINE="1")
    assert BANNER in str(outputs(notebook))


@pytest.mark.parametrize(
    ("height", "complaint"), [("1 / (x - 10)", "ZeroDivisionError"), ("1", "change nothing")]
)
def test_a_broken_explorer_is_noticed(height, complaint):
    cell = nbformat.v4.new_code_cell(
        "from support import explore, panels, slider\n"
        f"explore(lambda ax, x: ax.bar(0, {height}), panels(), alt='A bar.',"
        " x=slider('x', 0, 10, 1, 3))"
    )
    with pytest.raises(CellExecutionError, match=complaint):
        drive(nbformat.v4.new_notebook(cells=[cell]), FOLDER)
