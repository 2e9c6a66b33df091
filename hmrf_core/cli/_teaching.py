"""The commands that bring the course to a class."""

import importlib.util
import signal
import subprocess
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import hmrf_core
from hmrf_core.errors import InputError


def course(
    folder: Annotated[Path, Argument(help="Where the lessons go.")] = Path("hmrf-course"),
    no_solutions: Annotated[
        bool, Option("--no-solutions", help="Leave the solutions out, for a handout.")
    ] = False,
    no_open: Annotated[bool, Option("--no-open", help="Do not start JupyterLab.")] = False,
) -> None:
    """Copy the lessons to a folder, never over an edited one, and open JupyterLab.

    Example: hmrf course my-course
    """
    copied = hmrf_core.course.copy_lessons(folder, solutions=not no_solutions)
    print(f"The course is in {folder}: {len(copied.written)} files written.", flush=True)
    for edited, newer in copied.beside.items():
        print(
            f"{edited} was edited, and is kept. The course's version is {newer.name}.", flush=True
        )
    if no_open:
        return
    needed = ("jupyterlab", "ipywidgets", "nilearn")
    if missing := [name for name in needed if not importlib.util.find_spec(name)]:
        raise InputError(f"The lessons need more than the library: pip install {' '.join(missing)}")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is JupyterLab's to answer
    first = "--LabApp.default_url=/lab/tree/00_start_here.ipynb"
    raise Exit(subprocess.call([sys.executable, "-m", "jupyterlab", first], cwd=folder))


def data(
    folder: Annotated[
        Path | None, Argument(help="The cache to fill.", show_default="your own cache")
    ] = None,
) -> None:
    """Fetch every data set into a cache that can be copied to machines without internet.

    Example: hmrf data course-data
    """
    from hmrf_core.datasets import _cache

    for name in _cache.SOURCES:
        home = _cache.fetch(name, folder=folder)
        print(f"{name}: checked", flush=True)
    print(f"To use this cache anywhere, copy {home.parent} and set HMRF_DATA to the copy.")


def links(
    repo_url: Annotated[str, Argument(help="Where your copy of the repository is published.")],
    hub: Annotated[str, Option(help="Your JupyterHub's address.", show_default=False)] = "",
    branch: Annotated[str, Option(help="The branch to open.")] = "main",
) -> None:
    """Print each lesson's Binder and nbgitpuller links.

    Example: hmrf links https://github.com/OWNER/NAME --hub https://hub.example.org
    """
    for link in hmrf_core.course.links(repo_url, hub=hub, branch=branch):
        print(f"{link.notebook}\n  Binder:      {link.binder}\n  nbgitpuller: {link.nbgitpuller}")
    if not hub:
        print("Put your JupyterHub's address before each nbgitpuller link, or give it with --hub.")
