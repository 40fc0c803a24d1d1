"""The `gpurel` command: parsing and printing only, with a module for each subcommand."""

import errno
import io
import logging
import os
import sys
from typing import Annotated

import typer

import gpurel
from gpurel.cli import design
from gpurel.cli.availability import availability
from gpurel.cli.bounds import bounds
from gpurel.cli.doctor import doctor
from gpurel.cli.estimate import estimate
from gpurel.cli.inspect import inspect
from gpurel.cli.lifetime import lifetime
from gpurel.cli.redundancy import redundancy
from gpurel.cli.reuse import merge, report
from gpurel.cli.run import PASS_FLAGS_ON, run
from gpurel.cli.signature import signature
from gpurel.model.notices import LOGGER

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(estimate)
app.command()(availability)
app.command()(bounds)
app.command()(lifetime)
app.command()(redundancy)
app.add_typer(design.app, name="design")
app.command()(signature)
app.command()(inspect)
app.command()(report)
app.command()(merge)
app.command(context_settings=PASS_FLAGS_ON)(run)
app.command()(doctor)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gpurel {gpurel.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How often a network is down, and for how long.

    \b
    Try: gpurel estimate topohub:sndlib/germany50 --mtbf 4000 --mttr 10
    """


def main() -> None:
    """Exit status: 0 done, 1 the machine or a backend failed, 2 bad input, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("Notice: %(message)s"))
    LOGGER.addHandler(handler)
    try:
        try:
            app(prog_name="gpurel")
        finally:
            sys.stdout.flush()
    except (gpurel.InputError, gpurel.BackendError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, gpurel.InputError) else 1)
    except MemoryError:
        sys.exit("Error: this machine ran out of memory.")
    except OSError as error:
        if error.errno not in _NO_ROOM or error.filename:
            raise
        # Python would try again as it exits, and print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(f"Error: standard output could not be written: {error.strerror}.")
    finally:
        LOGGER.removeHandler(handler)
