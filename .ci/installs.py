"""Check, against the package index, that the course installs where we say that it does.

Each pin must have a wheel for each platform and Python. And our own wheel must run each command
with every dependency at the lowest version that pyproject.toml allows.
"""

import functools
import itertools
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import unquote

from packaging import tags
from packaging.markers import Marker
from packaging.utils import parse_wheel_filename

ROOT = Path(__file__).resolve().parent.parent
UV = [sys.executable, "-m", "uv", "--quiet"]
PYTHONS = [11, 12, 13, 14]
_GLIBC = ["1", "2010", "2014", *(f"_2_{minor}" for minor in range(29))]
# For each system and processor, the tags of the wheels that it takes
PLATFORMS = {
    ("win32", "AMD64"): ["win_amd64"],
    **{("darwin", cpu): list(tags.mac_platforms((13, 0), cpu)) for cpu in ("arm64", "x86_64")},
    **{("linux", cpu): [f"manylinux{v}_{cpu}" for v in _GLIBC] for cpu in ("x86_64", "aarch64")},
}
UNSUPPORTED = {("darwin", "x86_64", 14)}  # Numba stopped building for Intel Macs before 3.14
MAKE_INPUTS = """
import pathlib, runpy, sys
makers = runpy.run_path(sys.argv[1])
for name in ("tissue", "peaks", "scans"):
    makers[name](pathlib.Path())
"""
# The lines run side by side, and the commands of a line in turn.
COMMANDS = [
    [
        [
            "fmri",
            "bold.nii.gz",
            "events.tsv",
            "--tr",
            "2.4",
            "--parcels",
            "parcels.nii",
            "--out",
            "f",
        ]
    ],
    [
        ["motifs", "peaks.fa", "--width", "12", "--out", "m"],
        ["scan", "m/motifs.meme", "peaks.fa", "--out", "s"],
    ],
    [["cells", "my cells.csv", "--k", "3", "--out", "c"]],
    [["course", "lessons", "--no-open"], ["links", "https://github.com/OWNER/NAME"]],
    [["--help"], *([name, "--help"] for name in ("cells", "motifs", "fmri", "data", "mark"))],
]


def succeeds(name: str, line: list[object], folder: Path = ROOT) -> bool:
    """Run a program, and show its errors if it fails."""
    done = subprocess.run(list(map(str, line)), cwd=folder, capture_output=True, text=True)
    print(f"FAILED {name}\n{done.stderr}" if done.returncode else f"ok     {name}", flush=True)
    return not done.returncode


def pins_have_wheels(folder: Path) -> bool:
    """List every pin's wheels in one resolution, and look for one that suits each machine."""
    lock = folder / "pylock.toml"
    pins = ["pyproject.toml", "--all-extras", "-c", "constraints.txt", "--python-version", "3.11"]
    if not succeeds("the pins resolve", [*UV, "pip", "compile", "--universal", *pins, "-o", lock]):
        return False
    packages, failed = tomllib.loads(lock.read_text(encoding="utf-8"))["packages"], False
    for (system, cpu), minor in itertools.product(PLATFORMS, PYTHONS):
        if (system, cpu, minor) in UNSUPPORTED:
            continue
        machine = {"sys_platform": system, "platform_machine": cpu}
        machine["os_name"] = "nt" if system == "win32" else "posix"
        machine["python_full_version"] = f"3.{minor}.9"
        suited = {
            *tags.cpython_tags((3, minor), [f"cp3{minor}"], PLATFORMS[system, cpu]),
            *tags.compatible_tags((3, minor), f"cp3{minor}", PLATFORMS[system, cpu]),
        }
        lacking = [
            package["name"]
            for package in packages
            if "marker" not in package or Marker(package["marker"]).evaluate(machine)
            if not any(suited & tags_of(wheel["url"]) for wheel in package.get("wheels", []))
        ]
        name = f"wheels for Python 3.{minor} on {system} {cpu}"
        print(f"FAILED {name}: none of {lacking}" if lacking else f"ok     {name}", flush=True)
        failed |= bool(lacking)
    return not failed


@functools.cache
def tags_of(address: str) -> frozenset[tags.Tag]:
    """The machines that a wheel suits."""
    return parse_wheel_filename(unquote(address).rpartition("/")[2])[3]


def lowest_versions_run(folder: Path) -> bool:
    """Install our wheel beside the oldest dependencies, and run the commands outside the clone."""
    python = folder / "env" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    install = [*UV, "pip", "install", "--python", python]
    lowest = ["--resolution", "lowest-direct", "--only-binary", ":all:", "-r", "pyproject.toml"]
    inputs = [python, "-c", MAKE_INPUTS, ROOT / "tests/io/own_files.py"]

    def run(commands: list[list[str]]) -> bool:
        hmrf = python.with_name("hmrf")
        return all(succeeds(f"hmrf {' '.join(c)}", [hmrf, *c], folder) for c in commands)

    with ThreadPoolExecutor(2) as pool:
        return (
            succeeds("an environment", [*UV, "venv", "--python", sys.executable, folder / "env"])
            and succeeds("the lowest versions install", [*install, *lowest])
            and succeeds("our wheel installs", [*install, "--no-deps", ROOT])
            and succeeds("simulated inputs", inputs, folder)
            and all(list(pool.map(run, COMMANDS)))
        )


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as aside:
        wheels = aside.submit(pins_have_wheels, Path(scratch))
        passed = [lowest_versions_run(Path(scratch)), wheels.result()]
    print(f"{'ok' if all(passed) else 'FAILED'}, in {time.monotonic() - began:.0f} s")
    sys.exit(not all(passed))
