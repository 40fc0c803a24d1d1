"""Hands a result over: with the command that repeats it, and in the files that were asked for."""

import functools
import inspect
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

from gpurel.analyses.comparison import Comparison
from gpurel.analyses.repeat import INPUT_FILES, repeat_of
from gpurel.analyses.result import Result
from gpurel.model.errors import BackendError, InputError, Interrupted
from gpurel.output.csv_rows import as_csv
from gpurel.output.json_text import as_json
from gpurel.readers.topohub_data import PREFIX
from gpurel.records.files import check_writable, is_checkpoint, replace_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")

_WRITERS = {".json": as_json, ".csv": as_csv}
_SUFFIXES = {"output": (".json", ".csv", ".html"), "plot": (".png", ".svg", ".pdf")}


@dataclass(frozen=True)
class Files:
    output: Path | None
    plot: Path | None

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Files":
        """Refuses a path that would fail, or do harm, before any work is done."""
        return cls(_checked("output", given), _checked("plot", given))

    def save(self, found: Result | Comparison) -> None:
        """Whatever goes wrong, the error has the result, and the other file is still tried."""
        try:
            with ExitStack() as afterwards:
                afterwards.callback(self.save_pictures, found)
                self.save_numbers(found)
        except BackendError as error:
            error.result = found
            raise
        except KeyboardInterrupt:
            if isinstance(found, Result):
                raise Interrupted(found) from None
            raise
        except Exception as cause:
            failure = BackendError(f"The result could not be saved: {cause!r}.")
            failure.result = found
            raise failure from cause

    def save_numbers(self, found: Result | Comparison) -> None:
        if self.output and (writer := _WRITERS.get(self.output.suffix.lower())):
            _write(self.output, writer(found))

    def save_pictures(self, found: Result | Comparison) -> None:
        """These take longer, so they come last."""
        page = self.output if self.output and self.output.suffix.lower() == ".html" else None
        if not (page or self.plot):
            return
        from gpurel.output import plots
        from gpurel.output.page import report_page

        gallery = plots.gallery(found)
        if page:
            pictures = [plots.picture(panel) for panel in gallery.panels]
            _write(page, report_page(found, pictures, gallery.weakest))
        if self.plot:
            _write(self.plot, plots.encoded(plots.sheet(gallery), self.plot.suffix))


def delivered(analysis: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    """Sees to an analysis's `output` and `plot`, and notes in its result how it was called."""
    signature = inspect.signature(analysis)
    defaults = {name: each.default for name, each in signature.parameters.items()}

    @functools.wraps(analysis)
    def deliver(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        given = {
            name: value
            for name, value in (dict(zip(defaults, arguments, strict=False)) | keywords).items()
            if value is not None
            and not (isinstance(value, str | bool) and value == defaults.get(name))
        }
        files = Files.checked(given)

        def finish(result: Result) -> Result:
            repeat = repeat_of(analysis.__name__, given, result)
            result = replace(
                result, run=replace(result.run, input=_name_of_input(given), repeat=repeat)
            )
            files.save(result)
            return result

        try:
            result = analysis(*arguments, **keywords)
        except Interrupted as interruption:
            raise Interrupted(finish(interruption.result)) from None
        return finish(result)

    return deliver


def plotted(found: Result | Comparison, file: str | os.PathLike[str] | None) -> "Figure":
    from gpurel.output import plots

    path = _checked("plot", {"plot": file})
    figure = plots.sheet(plots.gallery(found))
    if path:
        _write(path, plots.encoded(figure, path.suffix))
    return figure


def _name_of_input(given: Mapping[str, Any]) -> str | None:
    source = given.get("network", given.get("system"))
    if not isinstance(source, str | os.PathLike) or str(source) == "-":
        return None
    return str(source) if str(source).startswith(PREFIX) else Path(source).name


def _checked(keyword: str, given: Mapping[str, Any]) -> Path | None:
    name, flag, checkpoint = given.get(keyword), f"--{keyword}", given.get("checkpoint")
    if name is None:
        return None
    *usual, last = suffixes = _SUFFIXES[keyword]
    if isinstance(name, str | os.PathLike) and Path(name).suffix.lower() not in suffixes:
        raise InputError(f"{flag} {name}: the name must end in {', '.join(usual)} or {last}.")
    path = check_writable(name, flag, map(given.get, INPUT_FILES))
    is_named_twice = isinstance(checkpoint, str | os.PathLike) and (
        path.resolve() == Path(checkpoint).expanduser().resolve()
    )
    if is_named_twice or is_checkpoint(path):
        raise InputError(f"{flag} {path} would overwrite a checkpoint. Use another name.")
    return path


def _write(path: Path, content: str | bytes) -> None:
    try:
        replace_file(path, content)
    except OSError as error:
        raise BackendError(f"{path} could not be saved: {error.strerror}.") from error
