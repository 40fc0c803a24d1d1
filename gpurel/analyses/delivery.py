"""Hands a result over: with the command that repeats it, and in the files that were asked for."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import ParamSpec, get_args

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
    signature = inspect.signature(analysis)
    defaults = {name: each.default for name, each in signature.parameters.items()}

    @functools.wraps(analysis)
    def deliver(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        refuse_unknown(analysis, keywords)
        keywords.update(implied_by_output(analysis, keywords))
        given = {
            name: value
            for name, value in (dict(zip(defaults, arguments, strict=False)) | keywords).items()
            if value is not None
            and not (isinstance(value, str | bool) and value == defaults.get(name))
        }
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
    is_layer = is_a_layer(given.get("output"))
    return {"importance": True} if is_layer and "importance" in keywords_of(function) else {}


@functools.cache
def keywords_of(function: Callable[..., object]) -> frozenset[str]:
    """Those that it spells out, and those of the group that it unpacks."""
    found = set()
    for name, each in inspect.signature(function).parameters.items():
        is_group = each.kind == each.VAR_KEYWORD
        found |= set(get_args(each.annotation)[0].__annotations__) if is_group else {name}
    return frozenset(found)


def refuse_unknown(function: Callable[..., object], given: Given) -> None:
    if unknown := sorted(given.keys() - keywords_of(function)):
        raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")


def _name_of_input(given: Given) -> str | None:
    source = given.get("network", given.get("system"))
    if not isinstance(source, str | os.PathLike) or str(source) == "-":
        return None
    return str(source) if str(source).startswith(PREFIX) else Path(source).name
