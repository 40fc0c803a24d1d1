"""The files that `output` and `plot` ask for."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gpurel.model.errors import BackendError, InputError, Interrupted
from gpurel.model.notices import LOGGER
from gpurel.model.options import INPUT_FILES, Given
from gpurel.output.csv_rows import as_csv
from gpurel.output.geojson import as_geojson, gaps_in_layer
from gpurel.output.json_text import as_json
from gpurel.records.files import Content, check_writable, is_checkpoint, replace_file
from gpurel.records.results import ResultData, Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gpurel.output.plots.gallery import Gallery


_WRITERS: dict[str, Callable[[Shown], Content]] = {
    ".json": as_json,
    ".csv": as_csv,
    ".geojson": as_geojson,
}
_SUFFIXES = {"output": (".json", ".csv", ".geojson", ".html"), "plot": (".png", ".svg", ".pdf")}


@dataclass(frozen=True)
class Files:
    output: Path | None
    plot: Path | None

    @classmethod
    def checked(cls, given: Given) -> "Files":
        """Refuses a path that would fail, or do harm, before any work is done."""
        return cls(checked_path("output", given), checked_path("plot", given))

    def save(self, found: Shown) -> None:
        """Whatever goes wrong, the error has the result, and the other file is still tried."""
        try:
            with ExitStack() as afterwards:
                afterwards.callback(self.save_pictures, found)
                self.save_numbers(found)
        except BackendError as error:
            error.result = found
            raise
        except KeyboardInterrupt:
            if isinstance(found, ResultData):
                raise Interrupted(found) from None
            raise
        except Exception as cause:
            failure = BackendError(f"The result could not be saved: {cause!r}.")
            failure.result = found
            raise failure from cause

    def save_numbers(self, found: Shown) -> None:
        if self.output and (writer := _WRITERS.get(self.output.suffix.lower())):
            write_file(self.output, writer(found))
        if is_a_layer(self.output) and isinstance(found, ResultData) and found._topology:
            for notice in gaps_in_layer(found, found._topology.network):
                LOGGER.warning(notice)

    def save_pictures(self, found: Shown) -> None:
        """These take longer, so they come last."""
        page = self.output if self.output and self.output.suffix.lower() == ".html" else None
        if not (page or self.plot):
            return
        from gpurel.output.page import report_page
        from gpurel.output.plots import gallery

        chosen = _gallery(found)
        if page:
            pictures = [gallery.picture(panel) for panel in chosen.panels]
            write_file(page, report_page(found, pictures, chosen.weakest))
        if self.plot:
            write_file(self.plot, gallery.encoded(gallery.sheet(chosen), self.plot.suffix))


def is_a_layer(output: object) -> bool:
    return str(output).lower().endswith(".geojson")


def plotted(found: Shown, file: str | os.PathLike[str] | None) -> "Figure":
    from gpurel.output.plots import gallery

    path = checked_path("plot", {"plot": file})
    figure = gallery.sheet(_gallery(found))
    if path:
        write_file(path, gallery.encoded(figure, path.suffix))
    return figure


def _gallery(found: Shown) -> "Gallery":
    from gpurel.analyses.weak_links import rank
    from gpurel.output.plots import gallery

    return gallery.gallery(found, rank(found))


def checked_path(keyword: str, given: Given, suffixes: tuple[str, ...] = ()) -> Path | None:
    name, flag, checkpoint = given.get(keyword), f"--{keyword}", given.get("checkpoint")
    if name is None:
        return None
    *usual, last = suffixes = suffixes or _SUFFIXES[keyword]
    if isinstance(name, str | os.PathLike) and Path(name).suffix.lower() not in suffixes:
        choices = " or ".join(filter(None, [", ".join(usual), last]))
        raise InputError(f"{flag} {name}: the name must end in {choices}.")
    path = check_writable(name, flag, map(given.get, INPUT_FILES))
    is_named_twice = isinstance(checkpoint, str | os.PathLike) and (
        path.resolve() == Path(checkpoint).expanduser().resolve()
    )
    if is_named_twice or is_checkpoint(path):
        raise InputError(f"{flag} {path} would overwrite a checkpoint. Use another name.")
    return path


def write_file(path: Path, content: Content) -> None:
    try:
        replace_file(path, content)
    except OSError as error:
        raise BackendError(f"{path} could not be saved: {error.strerror}.") from error
