"""gpurel doctor"""

from json import dumps

import typer

import gpurel
from gpurel.cli import flags


def doctor(compile_for: flags.CompileFor = None, json: flags.Json = False) -> None:
    """Which backends work here, and why not.

    Runs every kernel against NumPy and times it. The exit status is 1 if any gives wrong counts.
    """
    from gpurel.output.checkup import print_checkup

    checkup = gpurel.doctor(compile_for=compile_for)
    if json:
        print(dumps(checkup, indent=2))
    else:
        print_checkup(checkup)
    if any(backend["faulty"] for backend in checkup["backends"].values()):
        raise typer.Exit(1)
