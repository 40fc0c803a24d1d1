"""Calls a public function with a command's flags, then saves and prints what it gives."""

import json
import sys
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import typer

import gpurel
from gpurel.model.errors import Interrupted
from gpurel.model.notices import Notices

if TYPE_CHECKING:
    from gpurel.records.results import Shown

_INTERRUPTED = 130


def call_and_show(function: str, given: dict[str, Any], about_flags: list[str]) -> None:
    """`about_flags` has notices of the command line, which are kept with the result's own."""
    wants_json = given.pop("json", False)
    Notices(given.get("quiet", False)).extend(about_flags)
    if function in ("inspect", "doctor"):
        answer = getattr(gpurel, function)(**given)
        if "notices" in answer:
            answer["notices"] = [*about_flags, *answer["notices"]]
        _show_query(function, answer, wants_json)
        return
    from gpurel.analyses.delivery import implied_by_output
    from gpurel.analyses.saving import Files

    files = Files.checked(given)
    given |= implied_by_output(getattr(gpurel, function), given)
    try:
        keywords = {name: each for name, each in given.items() if name not in ("output", "plot")}
        found, was_interrupted = getattr(gpurel, function)(**keywords), False
    except Interrupted as interruption:
        found, was_interrupted = interruption.result, True
    if about_flags and hasattr(found, "notices"):
        found = replace(found, notices=(*about_flags, *found.notices))

    # A full disk must not cost the printed answer, nor a closed pipe the saved one.
    with ExitStack() as afterwards:
        afterwards.callback(files.save_pictures, found)
        afterwards.callback(_print, found, wants_json)
        files.save_numbers(found)
    if was_interrupted:
        raise typer.Exit(_INTERRUPTED)


def _print(found: "Shown", wants_json: bool) -> None:
    from gpurel.output.json_text import as_json
    from gpurel.output.screen import print_result

    if wants_json:
        sys.stdout.writelines(as_json(found))
        sys.stdout.flush()
    else:
        print_result(found)


def _show_query(function: str, found: dict[str, Any], wants_json: bool) -> None:
    from gpurel.output.queries import print_checkup, print_inspection

    if wants_json:
        print(json.dumps(found, indent=2))
    else:
        (print_inspection if function == "inspect" else print_checkup)(found)
    if any(backend["faulty"] for backend in found.get("backends", {}).values()):
        raise typer.Exit(1)
