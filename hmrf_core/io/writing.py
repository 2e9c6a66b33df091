"""Writing results whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd

from hmrf_core.io._files import PathLike, as_path, refusal


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files move into `folder` only once all of them are written."""
    draft, made = folder / f".partial-{secrets.token_hex(4)}", []
    try:
        made = [path for path in [folder, *folder.parents] if not path.exists()]
        draft.mkdir(parents=True)
        yield draft
        files = sorted(draft.iterdir())
        for file in files:
            with file.open("r+b") as stream:
                os.fsync(stream.fileno())  # a full disk may show only now
            with suppress(FileNotFoundError):
                (folder / file.name).open("r+b").close()  # fails if a spreadsheet has it locked
        try:
            _move(files, folder)
        except KeyboardInterrupt:
            _move(files, folder)  # too late to stop: do not leave half old and half new
            raise
    except OSError as error:
        raise refusal(
            folder,
            f"The results cannot be written there: {error.strerror or error}. Free some space, "
            "close any result that is open, or choose another folder.",
        ) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()  # only if nothing came of it


def _move(files: list[Path], folder: Path) -> None:
    for file in filter(Path.exists, files):
        file.replace(folder / file.name)


def write_text(text: str, path: PathLike) -> None:
    """Replace one file."""
    target = as_path(path)
    with staged(target.parent) as draft:
        (draft / target.name).write_text(text, encoding="utf-8", newline="\n")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = table.rename(columns=_inert)
    for name in safe.columns:
        if safe[name].dtype.kind not in "biuf":
            safe[name] = safe[name].map(_inert)
    safe.to_csv(path, index=False, lineterminator="\n")


def _inert(value: object) -> object:
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return value if value[0] == "-" and value[1:].isdecimal() else f"'{value}"
    return value
