"""Numba's cache is only a convenience: whatever befalls it, the answer comes."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hmrf_core
from hmrf_core._jit import kernel

PROGRAM = """
from hmrf_core import Graph, potts
from hmrf_core.potts._mean_field import _update
print(potts.mean_field(Graph.lattice((4, 4), periodic=True), 2, 1.0)[0, 0].round(3))
print("loaded" if _update.stats.cache_hits else "compiled")
"""


def test_potts_works_where_no_cache_folder_can_be_written(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(hmrf_core.__file__).parent, tmp_path / "hmrf_core", ignore=skipped)
    # A file in a folder's place stops even an administrator, whom permissions do not.
    blocked = tmp_path / "hmrf_core" / "potts" / "__pycache__"
    blocked.touch()
    homes = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"
    environment = os.environ | dict.fromkeys(homes, str(blocked))
    output = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment)
    assert output.split() == [b"0.979", b"compiled"]


@pytest.fixture
def start(tmp_path):
    """Run a kernel as a new process would. Say whether it came from the cache."""
    path = tmp_path / "small.py"
    path.write_text("def double(x):\n    return 2 * x\n")

    def run():
        names = {"__name__": "builtins"}
        exec(compile(path.read_text(), path, "exec"), names)
        double = kernel(names["double"])
        assert double(21) == 42
        return bool(double.stats.cache_hits), Path(double.stats.cache_path)

    return run


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("left", [0, 0.5])
def test_a_file_that_a_full_disk_cut_short_is_compiled_and_saved_again(start, files, left):
    [damaged] = start()[1].glob(files)
    damaged.write_bytes(damaged.read_bytes()[: int(left * damaged.stat().st_size)])
    assert [start()[0], start()[0]] == [False, True]


def test_an_index_that_can_be_neither_read_nor_replaced_is_done_without(start):
    [index] = start()[1].glob("*.nbi")
    index.unlink()
    index.mkdir()
    assert [start()[0], start()[0]] == [False, False]


def test_a_kernel_leaves_the_handler_of_ctrl_c_as_it_was(start):
    for handler in signal.SIG_IGN, lambda *_: None:
        usual = signal.signal(signal.SIGINT, handler)
        try:
            start()
        finally:
            assert signal.signal(signal.SIGINT, usual) == handler


def test_a_sampler_draws_the_same_in_a_debugger():
    draw = "potts.sample(Graph.lattice((3, 70)), 3, 0.9, sweeps=4, rng=0).labels.tolist()"
    script = f"from hmrf_core import Graph, potts; print({draw})"
    printed = [
        subprocess.check_output(
            [sys.executable, "-W", "ignore", "-c", script],
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
        )
        for flag in "01"
    ]
    assert printed[0] == printed[1]
    assert set(json.loads(printed[0])) == {0, 1, 2}
