"""Builds the `gpurel` command from commands.py, and turns errors into an exit status."""

import errno
import inspect
import io
import logging
import os
import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import gpurel
from gpurel.cli.commands import COMMANDS, Command
from gpurel.cli.run import run
from gpurel.cli.showing import call_and_show
from gpurel.model.errors import BackendError, InputError
from gpurel.model.notices import LOGGER
from gpurel.model.option_groups import Option
from gpurel.model.options import ARGUMENTS, is_required

_REPEATS = "gpurel.repeats"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EPIPE)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_design = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Better topologies.")


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Notes each flag that takes one value and is given several. The last value counts."""
        values, _, in_order = self.make_parser(ctx).parse_args(list(args))
        ctx.meta[_REPEATS] = [
            f"{flag.opts[0]} was given {count} times, but it takes one value. "
            f"Only the last is used, which is {values[flag.name]}."
            for flag, count in Counter[Any](in_order).items()
            if count > 1 and not (flag.multiple or flag.is_flag)
        ]
        return super().parse_args(ctx, args)


def _parameter(command: Command, keyword: str, option: Option) -> inspect.Parameter:
    """Values stay text here, and the analyses check them."""
    words: dict[str, Any] = {"metavar": option.metavar, "help": option.help, "show_default": False}
    takes_several = option.each or str(option.metavar).endswith("...")
    kind: Any = list[str] if takes_several else str if option.metavar else bool
    flag = "--header/--no-header" if keyword == "header" else option.flag(keyword)
    default: object = inspect.Parameter.empty
    if keyword in ARGUMENTS:
        how = typer.Argument(**words)
    else:
        how = typer.Option(flag, hidden=keyword in command.hidden, **words)
        if keyword == "json" or not is_required(command.group, keyword):
            default = None
    return inspect.Parameter(
        keyword, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, how]
    )


def _add(command: Command) -> None:
    def invoke(context: typer.Context, **given: Any) -> None:
        chosen = {name: value for name, value in given.items() if value is not None}
        call_and_show(command.name.replace(" ", "_"), chosen, context.meta[_REPEATS])

    parameters = [_parameter(command, *each) for each in command.options.items()]
    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters.append(context)
    # Typer reads a command's flags from these two.
    vars(invoke)["__signature__"] = inspect.Signature(parameters)
    invoke.__annotations__ = {each.name: each.annotation for each in parameters}
    *group, name = command.name.split()
    (_design if group else app).command(name, cls=_Command, help=inspect.cleandoc(command.help))(
        invoke
    )


for _command in COMMANDS:
    _add(_command)
app.add_typer(_design, name="design")
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(run)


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
    # OpenBLAS's idle threads spin, and take the cores from the kernels. No matrix here is large.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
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
    except (InputError, BackendError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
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
