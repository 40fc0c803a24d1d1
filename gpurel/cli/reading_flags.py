"""The flags that say how to read a network, which every command that takes one shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from gpurel.cli.flags import Text, flag, switch

FORMAT_NAMES = ["csv", "tsv", "edgelist", "matrix", "xlsx", "graphml", "gexf", "sndlib", "tntp"]
FORMAT_NAMES += ["json", "dot", "gml", "mtx", "pajek", "epanet", "matpower", "dimacs"]

_FORMATS = ", ".join(FORMAT_NAMES)
_HEADER = typer.Option(
    "--header/--no-header", help="Whether a table's first row names its columns."
)
_COLUMN = flag("OURS=THEIRS", "Read a column as one of ours, such as length=km.", "--column")

READING_FLAGS: dict[str, Any] = {
    "format": Annotated[Text, flag("NAME", f"{_FORMATS}. Default: from the content.")],
    "encoding": Annotated[
        Text, flag("NAME", "Of a file that is not UTF-8 or UTF-16, such as cp1250.")
    ],
    "sheet": Annotated[Text, flag("NAME", "The sheet of a workbook to read.")],
    "source_column": Annotated[
        Text, flag("COLUMN", "One end of a link: a name, or a number from 1.")
    ],
    "target_column": Annotated[Text, flag("COLUMN", "The other end.")],
    "header": Annotated[bool | None, _HEADER],
    "columns": Annotated[list[str] | None, _COLUMN],
    "opposite_links": Annotated[
        Text, flag("RULE", "Rows a-b and b-a: merge, parallel or auto (default).")
    ],
    "merge_parallel": Annotated[
        bool | None, switch("--merge-parallel", "Read repeated links as one.")
    ],
    "keep_out_of_service": Annotated[
        bool | None, switch("--keep-out-of-service", "Keep links that are marked as out.")
    ],
    "largest_component": Annotated[
        bool | None, switch("--largest-component", "Keep only the largest part of a split network.")
    ],
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Adds them to a command, which finds their values through `flags.given`."""

    @functools.wraps(command)
    def with_flags(**values: Any) -> None:
        command(**{name: value for name, value in values.items() if name not in READING_FLAGS})

    signature = inspect.signature(command)
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in READING_FLAGS.items()
    ]
    # Typer reads a command's flags from these two.
    vars(with_flags)["__signature__"] = signature.replace(
        parameters=[*signature.parameters.values(), *added]
    )
    with_flags.__annotations__ = command.__annotations__ | READING_FLAGS
    return with_flags
