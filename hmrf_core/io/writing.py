"""Writing results whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hmrf_core.io._files import PathLike, as_path, refusal

if TYPE_CHECKING:
    import pandas as pd


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files move into `folder` only once all of them are written.

    A result whose name there is a link goes to where the link leads.
    """
    try:
        with ExitStack() as stack:
            home = Path(os.path.realpath(as_path(folder)))
            yield (draft := stack.enter_context(_scratch(home)))
            moves = {}
            for file in sorted(filter(Path.is_file, draft.rglob("*"))):
                target = Path(os.path.realpath(home / file.relative_to(draft)))
                if target.parent != home:  # only a move within one disk cannot fail half way
                    beside = stack.enter_context(_scratch(target.parent))
                    file = Path(shutil.move(file, beside))
                with file.open("r+b") as stream:
                    os.fsync(stream.fileno())  # a full disk may show only now
                if target.exists() and not target.is_file():
                    raise OSError(f"{target} is not an ordinary file")
                with suppress(FileNotFoundError):
                    target.open("r+b").close()  # fails if a spreadsheet has it locked
                moves[file] = target
            try:
                _move(moves)
            except KeyboardInterrupt:
                _move(moves)  # too late to stop: do not leave half old and half new
                raise
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        mend = "Free some space" if full else "Close any result that is open"
        cause = f"The results cannot be written there: {error.strerror or error}"
        raise refusal(folder, f"{cause}. {mend}, or choose another folder.") from error


def _move(moves: dict[Path, Path]) -> None:
    for file in filter(Path.exists, moves):
        file.replace(moves[file])


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """An empty, hidden folder inside `folder`. Any that a killed run left there are removed."""
    own = folder / f".partial-{secrets.token_hex(4)}"
    made = [path for path in [folder, *folder.parents] if not path.exists()]
    try:
        own.mkdir(parents=True)
        with _claimed(own):
            for other in set(folder.glob(".partial-" + "[0-9a-f]" * 8)) - {own}:
                # An empty one may be so new that its owner has yet to claim it.
                with suppress(OSError):
                    if any(other.iterdir()) or time.time() - other.stat().st_mtime > 60:
                        with _claimed(other, must=True):
                            pass
                        shutil.rmtree(other)
            (own / "files").mkdir()
            yield own / "files"
    finally:
        shutil.rmtree(own, ignore_errors=True)
        for path in made:
            with suppress(OSError):
                path.rmdir()  # only if nothing came of it


@contextmanager
def _claimed(folder: Path, *, must: bool = False) -> Iterator[None]:
    """Hold a lock that ends with the process. With `must`, raise OSError if it is not to be had."""
    if sys.platform == "win32":
        (folder / "lock").unlink(missing_ok=True)  # refused while anyone has it open
        with (folder / "lock").open("w"):
            yield
    else:
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        try:
            with suppress(*[] if must else [OSError]):  # some network disks have no locks
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            yield
        finally:
            os.close(handle)


def write_bytes(content: bytes, path: PathLike) -> None:
    """Replace one file, and make its folder if need be."""
    target = as_path(path)
    with staged(target.parent) as draft:
        (draft / target.name).write_bytes(content)


def write_text(text: str, path: PathLike) -> None:
    """Replace one file, in UTF-8."""
    write_bytes(text.encode(), path)


def write_csv(table: "pd.DataFrame", path: Path) -> None:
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
