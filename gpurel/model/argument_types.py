"""The types of the values that the public functions take.

Another library's class is described by a protocol, so that a type checker needs neither that
library nor its stubs. This module must not import NumPy, since `gpurel --help` reads it.
"""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, Protocol


class NetworkXGraph(Protocol):
    def is_multigraph(self) -> bool: ...


class PandasTable(Protocol):
    @property
    def columns(self) -> Any: ...


class SparseMatrix(Protocol):
    def tocoo(self) -> Any: ...


class WntrModel(Protocol):
    @property
    def reservoir_name_list(self) -> Any: ...


class PandapowerNet(Protocol):
    """pandapower keeps its tables in a dict whose keys are attributes too."""

    def __getattr__(self, table: str, /) -> Any: ...
    def keys(self) -> Any: ...


class Distribution(Protocol):
    """A continuous SciPy distribution with its parameters set."""

    def median(self) -> Any: ...
    def support(self) -> Any: ...


class DaskClient(Protocol):
    def scheduler_info(self) -> Any: ...


FileName = str | os.PathLike[str]
NetworkSource = (
    FileName
    | NetworkXGraph
    | PandasTable
    | SparseMatrix
    | WntrModel
    | PandapowerNet
    | Iterable[Collection[Hashable]]
)
"""A file, a TopoHub key, another library's network, or pairs of nodes."""
SideTableSource = FileName | PandasTable | Mapping[Any, Mapping[str, Any]]
"""A file, a pandas table, or a dict that holds a dict of cells for each row."""
Nodes = Hashable | Iterable[Hashable]
Number = float | str
Count = int | str
Duration = float | str | timedelta
Numbers = Iterable[Number] | Number
Counts = Iterable[int] | Count
Durations = Iterable[Duration] | Duration
RequiredFigures = Sequence[Number] | Number
Distributions = Distribution | Mapping[Any, Distribution]
IsUp = Callable[[Any], Any]
"""Takes an array of booleans with a row for each trial, and gives a boolean for each row."""

Method = Literal["auto", "exact", "masks", "orderings", "rare"]
SupplyMethod = Literal["auto", "exact", "masks", "rare"]
SignatureMethod = Literal["auto", "exact", "masks"]
BackendName = Literal["auto", "cuda", "native", "numpy"]
Failing = Literal["edges", "nodes", "both"]
OppositeLinks = Literal["auto", "merge", "parallel"]
PlannedAnalysis = Literal["estimate", "availability", "supply"]
DesignGoal = Literal["unavailability", "supply"]
FormatName = Literal[
    "csv",
    "tsv",
    "edgelist",
    "matrix",
    "xlsx",
    "graphml",
    "gexf",
    "sndlib",
    "tntp",
    "json",
    "dot",
    "gml",
    "mtx",
    "pajek",
    "epanet",
    "matpower",
    "dimacs",
    "metis",
    "adjlist",
    "pandapower",
    "pypsa",
    "psse",
    "wntr",
    "geojson",
    "gpkg",
    "shp",
]
