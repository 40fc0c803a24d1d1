"""Calls an analysis with a command's flags, then saves and prints its result."""

from collections.abc import Callable
from contextlib import ExitStack

import typer

import gpurel
from gpurel.cli import flags

_INTERRUPTED = 130


def show(
    analysis: Callable[..., "gpurel.Result | gpurel.Comparison"], context: typer.Context
) -> None:
    from gpurel.analyses.saving import Files

    files = Files.checked(flags.given(context))
    try:
        found = analysis(**flags.given(context, without=("json", "output", "plot")))
        was_interrupted = False
    except gpurel.Interrupted as interruption:
        found, was_interrupted = interruption.result, True
    # A full disk must not cost the printed answer, nor a closed pipe the saved one.
    with ExitStack() as afterwards:
        afterwards.callback(files.save_pictures, found)
        afterwards.callback(_print, found, context.params["json"])
        files.save_numbers(found)
    if was_interrupted:
        raise typer.Exit(_INTERRUPTED)


def _print(found: "gpurel.Result | gpurel.Comparison", wants_json: bool) -> None:
    from gpurel.output.json_text import as_json
    from gpurel.output.screen import print_result
    from gpurel.output.tables.side_by_side import comparison_parts
    from gpurel.output.terminal import print_parts

    if wants_json:
        print(as_json(found), end="", flush=True)
    elif isinstance(found, gpurel.Result):
        print_result(found)
    else:
        print_parts(comparison_parts(found))
