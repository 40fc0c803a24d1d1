"""Hands a result over: with the command that repeats it, and in the files that were asked for."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import ParamSpec

from gpurel.analyses.keywords import arguments_by_name, spelled_out, without_defaults
from gpurel.analyses.repeat import repeat_of
from gpurel.analyses.result import Result
from gpurel.analyses.saving import Files, is_a_layer
from gpurel.model.errors import Interrupted
from gpurel.model.options import Given
from gpurel.output.notebook import show_in_notebook
from gpurel.readers.graphs.topohub_data import PREFIX
from gpurel.records.results import ResultData

_Arguments = ParamSpec("_Arguments")


def delivered(analysis: Callable[_Arguments, ResultData]) -> Callable[_Arguments, Result]:
    """Makes an analysis public. It sees to `output` and `plot`, and notes how it was called."""
    analysis = spelled_out(analysis)
    signature = inspect.signature(analysis)

    @functools.wraps(analysis)
    def deliver(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        keywords.update(implied_by_output(analysis, keywords))
        given = without_defaults(analysis, arguments_by_name(analysis, arguments, keywords))
        files = Files.checked(given)

        def finish(data: ResultData) -> Result:
            repeat = repeat_of(analysis.__name__, given, data)
            run = replace(data.run, input=_name_of_input(given), repeat=repeat)
            files.save(result := Result._of(replace(data, run=run)))
            return result

        try:
            data = analysis(*arguments, **keywords)
        except Interrupted as interruption:
            show_in_notebook(partial := finish(interruption.result))
            raise Interrupted(partial) from None
        return finish(data)

    vars(deliver)["__signature__"] = signature.replace(return_annotation=Result)
    return deliver


def implied_by_output(function: Callable[..., object], given: Given) -> dict[str, bool]:
    """A layer is wanted for each link's importance."""
    has_importance = "importance" in inspect.signature(function).parameters
    is_layer = is_a_layer(given.get("output"))
    return {"importance": True} if is_layer and has_importance else {}


def _name_of_input(given: Given) -> str | None:
    source = given.get("network", given.get("system"))
    if not isinstance(source, str | os.PathLike) or str(source) == "-":
        return None
    return str(source) if str(source).startswith(PREFIX) else Path(source).name
