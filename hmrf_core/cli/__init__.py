"""The `hmrf` command: arguments in, one call down."""

import sys
from typing import Annotated

import typer

from hmrf_core import __version__
from hmrf_core.cli import _cells, _fmri, _motifs, _teaching
from hmrf_core.errors import InputError

__all__ = ["main"]

_app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _module, _usual in [
    (_cells, ["cells"]),
    (_motifs, ["motifs"]),
    (_fmri, ["fmri"]),
    (_teaching, ["course", "data", "links"]),
]:
    for _command in getattr(_module, "COMMANDS", None) or map(vars(_module).get, _usual):
        _app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hmrf-core {__version__}")
        raise typer.Exit


@_app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Potts models and hidden Markov random fields: the course, and its methods on your files."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit. Input that cannot be used prints one message, and gives 2."""
    try:
        _app(arguments, prog_name="hmrf")
    except InputError as error:
        print(f"hmrf: {error}", file=sys.stderr)
        sys.exit(2)
