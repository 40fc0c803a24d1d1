"""Calls an analysis with a command's flags, then saves and prints its result."""

import sys
from collections.abc import Callable

import typer

import gpurel
from gpurel.cli import flags

_INTERRUPTED = 130
_INPUTS = ("network", "node_table", "pairs", "candidates", "system")


def show(analysis: Callable[..., "gpurel.Result"], context: typer.Context) -> None:
    from gpurel.reporting.files import as_json, check_output, save
    from gpurel.reporting.table import print_result

    given = flags.given(context)
    output, wants_json = given.pop("output", None), given.pop("json", False)
    destination = None
    if output is not None:
        destination = check_output(output, map(given.get, _INPUTS), given.get("checkpoint"))
    try:
        result, was_interrupted = analysis(**given), False
    except gpurel.Interrupted as interruption:
        result, was_interrupted = interruption.result, True
    # A full disk must not cost the printed answer, nor a closed pipe the saved one.
    try:
        if destination:
            save(result, destination)
    finally:
        if wants_json:
            sys.stdout.write(as_json(result))
        else:
            print_result(result)
    if was_interrupted:
        raise typer.Exit(_INTERRUPTED)
