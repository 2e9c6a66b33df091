"""Opening a file of any encoding, gzipped or not, and saying what is wrong with it."""

import codecs
import gzip
import inspect
import io
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO, TypeAlias

from hmrf_core.errors import InputError
from hmrf_core.io._kinds import WANTED, recognise

PathLike: TypeAlias = str | os.PathLike[str]

MAX_CELLS, MAX_VALUES, MAX_LETTERS = 50_000_000, 4_000_000_000, 1_000_000_000
CHUNK = 2**20  # characters read at a time

_PASTED = re.compile(r"\s*>|.*\S\s*\n\s*\S|([ACGTUNacgtun\s]{12,}|[-A-Z*\s]{30,}|[^/\\]{256,})$")
_SIGNATURES = {
    b"\x89HDF": "HDF5",
    b"PAR1": "Parquet",
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "Office",
    b"{\\rtf": "RTF",
    b"%PDF": "PDF",
}
_NOT_TEXT = {
    "zip": "a zip archive, a workbook or a word processor's document (.docx)",
    "Office": "an old workbook (.xls) or a word processor's document (.doc)",
    "RTF": "a word processor's document (RTF)",
}


def _as_windows_1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("hmrf-cp1252", _as_windows_1252)


def refusal(path: Path, message: str) -> InputError:
    """The error to raise about a file."""
    error = InputError(f"{path}: {message}")
    vars(error)["_names_its_file"] = True
    return error


def warn(path: Path, message: str) -> None:
    """Warn about a file, at the line that called the reader."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(f"{path}: {message}", stacklevel=level)


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and a count of the rest."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(repr(str(name)[:60]) for name in listed[:most]) + rest


def check_limit(path: Path, count: int, what: str, most: int) -> None:
    """Refuse more than `most` cells, values or letters."""
    if count > most:
        mend = "Is it a genome, where peaks were meant?" if what == "letters" else "Take a part."
        raise refusal(
            path,
            f"It holds more than {most:,} {what}. {mend} If there is memory for it all, raise "
            f"max_{what} (--max-{what}).",
        )


def as_path(path: PathLike, wanted: str | None = None) -> Path:
    """A path, with ``~`` for the home folder.

    A reader says what is `wanted`, as a key of `WANTED`. A file that is plainly something else is
    then refused, with the name of the command that does read it.
    """
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"A file's path is needed, not {path!r:.60}.")
    # pathlib's own fail on Excel's ~$name, and on a name that is too long.
    name = os.path.expanduser(path)  # noqa: PTH111
    if _PASTED.match(name) and not os.path.lexists(name):
        raise InputError(
            f"{name[:30]!r}... is pasted text, such as a sequence, but a file's path is needed. "
            "Save it in a plain text file, and give the path of that."
        )
    source, kind = Path(name), None
    if wanted:
        with suppress(InputError), opened(source) as stream:  # the reader reports any other fault
            kind = recognise(stream.read(4096))
        if kind and wanted not in kind.uses.split():
            raise refusal(source, f"It is not {WANTED[wanted]} but {kind.advice}.")
    return source


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Name the file in what goes wrong. Parsers meet damage with errors of every type."""
    try:
        yield
    except (MemoryError, Warning):
        raise
    except InputError as error:
        if hasattr(error, "_names_its_file"):
            raise
        raise refusal(path, str(error)) from error
    except FileNotFoundError as error:
        raise refusal(path, "There is no such file. Check its name and folder.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.filename:  # the system's refusal, not a parser's
            raise refusal(path, f"It cannot be opened: {error.strerror}.") from error
        cause = " ".join(str(error).split())[:200]
        raise refusal(
            path, f"It is damaged or incomplete ({cause}). Download or export it again."
        ) from error


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file's bytes, unpacked if they are gzipped, whatever its name says."""
    with blaming(path):
        if path.is_dir():
            raise InputError("It is a folder. Give a file in it.")
        if path.exists() and not path.is_file():
            raise InputError("It is a pipe or a device. Save the data to a file first.")
        with gzip.open(path) if is_gzip(path) else path.open("rb") as stream:
            if not stream.peek(1):
                raise InputError("It is empty. Download or export it again.")
            yield stream


def is_gzip(path: Path) -> bool:
    """Whether the file starts as a gzip does."""
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def most_bytes(path: Path) -> int:
    """A bound on the unpacked size: gzip packs 1,032 bytes into one at best."""
    return path.stat().st_size * (1032 if is_gzip(path) else 1)


def kind_of(path: Path) -> str:
    """A binary format's name, from the first bytes, or else "text"."""
    with opened(path) as stream:
        start = stream.read(8)
    return next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")


@contextmanager
def text_of(path: Path) -> Iterator[TextIO]:
    """The file as text whose lines end in LF. What is not UTF-8 or UTF-16 is Windows-1252."""
    if (kind := kind_of(path)) != "text":
        what = _NOT_TEXT.get(kind, f"in the {kind} format")
        raise refusal(path, f"It is {what}. Save it as plain text.")
    with opened(path) as stream:
        start = stream.read(512)
        stream.seek(0)
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            yield io.TextIOWrapper(stream, "utf-16")
        elif b"\0" in start:
            raise InputError(
                "It is binary, or UTF-16 without a byte-order mark. Unpack it if it is an "
                "archive, or save it as UTF-8 text."
            )
        else:
            yield io.TextIOWrapper(stream, "utf-8-sig", "hmrf-cp1252")
