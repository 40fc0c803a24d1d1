"""The flags that say how to read a network, which every command that takes one shares."""

from typing import Annotated, Any

import typer

from gpurel.cli.flags import Text, flag, switch

FORMAT_NAMES = ["csv", "tsv", "edgelist", "matrix", "xlsx", "graphml", "gexf", "sndlib", "tntp"]
FORMAT_NAMES += ["json", "dot", "gml", "mtx", "pajek", "epanet", "matpower", "dimacs"]
FORMAT_NAMES += ["metis", "adjlist"]

_FORMATS = ", ".join(FORMAT_NAMES)
_HEADER = typer.Option(
    "--header/--no-header", help="Whether a table's first row names its columns."
)
_COLUMN = flag("OURS=THEIRS", "Read a column as one of ours, such as length=km.", "--column")
_UNIT = flag("COLUMN=UNIT", "For a column that names none, such as failure_rate=1/yr.", "--unit")

READING: dict[str, Any] = {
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
    "units": Annotated[list[str] | None, _UNIT],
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
