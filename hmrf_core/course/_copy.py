"""Copying the course to a folder, never over a student's work."""

import hashlib
import itertools
import os
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from hmrf_core.course._files import MARKING, WORD, files, originals
from hmrf_core.errors import InputError
from hmrf_core.io.writing import write_bytes

_RECORD = ".course.sha256"  # what was last written here, in the format of `sha256sum`


@dataclass(frozen=True, kw_only=True, eq=False)
class Copied:
    """The files that were `written`; and, for each edited one, the newer version `beside` it."""

    written: list[Path]
    beside: dict[Path, Path]


def copy_lessons(
    folder: str | os.PathLike[str], *, solutions: bool = True, word: str | None = None
) -> Copied:
    """Put the lessons, the assignments and their support code in `folder`, or update them.

    A file is replaced only if it is just as this function left it. Otherwise a newer version goes
    beside it, as ``NAME.new.ipynb``. Without `solutions`, the folded solutions and the marker's
    keys are left out. A `word` changes every student's data in the assignments; an update keeps
    the folder's word unless it is given another.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     first, second = copy_lessons(folder), copy_lessons(folder)
    >>> first.written[0].name, second.written
    ('00_start_here.ipynb', [])
    """
    home, source = Path(folder).expanduser(), originals()
    if home.resolve().is_relative_to(source):
        raise InputError(f"{home} holds the course's originals. Choose another folder.")
    if not solutions and (home / MARKING).exists():
        raise InputError(f"{home} holds the marker's keys. Make the handout in a new folder.")
    if word is not None and not word.strip():
        raise InputError("The word is empty. Give one, such as the year, or leave it out.")
    copied = Copied(written=[], beside={})
    try:
        home.mkdir(parents=True, exist_ok=True)
        record = _read_record(home / _RECORD)
        if word is None:
            word = (home / WORD).read_text(encoding="utf-8") if (home / WORD).exists() else ""
        for name, content in files(source, solutions=solutions, word=word.strip()):
            if place := _place(home, name, _digest(content), record):
                write_bytes(content, home / place)
                record[place] = _digest(content)
                if place == name:
                    copied.written.append(home / name)
                else:
                    copied.beside[home / name] = home / place
        write_bytes("".join(f"{d}  {n}\n" for n, d in record.items()).encode(), home / _RECORD)
    except OSError as error:
        raise InputError(f"The course could not be written to {home}: {error}") from error
    return copied


def _place(
    home: Path, name: PurePosixPath, digest: str, record: dict[PurePosixPath, str]
) -> PurePosixPath | None:
    """Where this version can go without harm; None if it is here already, edited or not."""
    for number in itertools.count():
        mark = f".new{number if number > 1 else ''}" if number else ""
        place = name.with_name(f"{name.stem}{mark}{name.suffix}")
        if not (home / place).exists():
            return place
        present = _digest((home / place).read_bytes())
        if digest in (present, record.get(place)):
            record[place] = digest
            return None
        if present == record.get(place):
            return place
    raise AssertionError("unreachable")


def _read_record(path: Path) -> dict[PurePosixPath, str]:
    """A lost or damaged line only makes its file count as edited."""
    text = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    lines = re.findall(r"^([0-9a-f]{64})  (.+)$", text, re.MULTILINE)
    return {PurePosixPath(name): digest for digest, name in lines}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
