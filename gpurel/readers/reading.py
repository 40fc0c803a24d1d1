"""The options that say how to read a network. docs/reference/input.md describes each."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import get_args

from gpurel.model.argument_types import OppositeLinks
from gpurel.model.ending import Progress
from gpurel.model.errors import InputError
from gpurel.model.parse import amount, one_of
from gpurel.model.units import Kind, known_unit

_USUAL_SNAP = 0.1


@dataclass(frozen=True)
class Reading:
    """ReadingOptions, with their defaults."""

    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    layer: str | None = None
    snap: float | str | None = None
    source_column: str | int | None = None
    target_column: str | int | None = None
    header: bool | None = None
    columns: Mapping[str, str | int] | Iterable[str] = ()
    units: Mapping[str, str] | Iterable[str] = ()
    opposite_links: str = "auto"
    merge_parallel: bool = False
    keep_out_of_service: bool = False
    largest_component: bool = False
    directed: bool = False

    def __post_init__(self) -> None:
        one_of(self.opposite_links, "--opposite-links", get_args(OppositeLinks))
        if self.directed and self.opposite_links == "merge":
            raise InputError("--directed keeps opposite arcs apart, so they cannot be merged too.")

    @property
    def snap_metres(self) -> float:
        if self.snap is None:
            return _USUAL_SNAP
        return amount(self.snap, "--snap", Kind.LENGTH, known_unit("m"))

    @property
    def keeps_opposites(self) -> bool:
        return self.directed or self.opposite_links == "parallel"


@dataclass(frozen=True)
class Purpose:
    """What the caller, and not the user, asks of a reader."""

    wants_demands: bool = False
    """Of a source that has demands between its nodes, read those in place of its links."""
    only_looks: bool = False
    """No analysis follows, so no memory need be left for one."""
    lists_plans: bool = False
    """For candidates: a link that is marked as planned is then not out of service."""
    progress: Progress = lambda done, total: None
    """Takes the rows that have been read, and about how many there are."""
    places_of_nodes: Callable[[], Mapping[str, tuple[float, float]]] = dict
    """From a node table, for a layer whose lines name no nodes."""


FOR_ANALYSIS = Purpose()
