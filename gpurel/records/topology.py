"""What a result keeps of its network, so that it can be drawn with its weakest links marked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpurel.model.arrays import FloatArray
from gpurel.model.coordinates import SHAPE, Coordinates
from gpurel.model.criteria.base import Criterion
from gpurel.model.elements import name_column
from gpurel.model.network import Direction, Network

_MOST_EDGES = 50_000


@dataclass(frozen=True, eq=False)
class Topology:
    network: Network
    chances: FloatArray | None = None
    """That each element is down, where they differ."""
    is_directed: bool = False

    @classmethod
    def of(
        cls,
        network: Network,
        criterion: Criterion,
        chances: FloatArray | None = None,
    ) -> "Topology":
        """It keeps only the columns that name or draw the links, or that the criterion reads."""
        read = name_column(network), criterion.column, "series" if criterion.series else None
        columns = {
            name: cells
            for name, cells in network.columns.items()
            if name in read or (name == SHAPE and np.strings.startswith(cells, "{").any())
        }
        table = network.node_columns
        # A layer's nodes stay on its lines, and in their system.
        of_table = None if SHAPE in columns else Coordinates.of_table(network.names, table)
        coordinates = of_table or network.coordinates
        if not coordinates.points:
            coordinates = _from_lines(network)
        kept = replace(
            network,
            columns=columns,
            notices=(),
            coordinates=coordinates,
            node_columns={},
            account=(),
        )
        return cls(kept, chances, criterion.directed)

    @property
    def is_small(self) -> bool:
        """Enough to have its links ranked for a picture."""
        return self.network.edge_count <= _MOST_EDGES

    def can_be_saved(self, *, has_a_map_of_its_own: bool) -> bool:
        """A result with a row for each node is several times as large as its network anyway."""
        return self.is_small or has_a_map_of_its_own

    def to_dict(self) -> dict[str, Any]:
        network, points = self.network, self.network.coordinates.points
        placed = [[*points.get(name, ())] for name in network.names] if points else []
        units = {name: unit for name, unit in network.units.items() if name in network.columns}
        two_way = (
            np.flatnonzero(network.directions == Direction.TWO_WAY).tolist()
            if self.is_directed
            else []
        )
        return {
            "names": list(network.names),
            "labels": dict(network.labels),
            "ends": network.ends.ravel().tolist(),
            "columns": {name: cells.tolist() for name, cells in network.columns.items()},
            "points": placed,
            "are_degrees": network.coordinates.are_degrees,
            "chances": None if self.chances is None else self.chances.tolist(),
            **({"crs": network.coordinates.crs} if network.coordinates.crs else {}),
            **({"units": units} if units else {}),
            **({"two_way": two_way} if two_way else {}),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Topology":
        names, ends = list(map(str, saved["names"])), np.array(saved["ends"], np.int64)
        if ends.min() < 0 or ends.max() >= len(names):
            raise ValueError("a link of the topology ends at no node")
        coordinates = Coordinates(may_be_degrees=saved["are_degrees"], crs=saved.get("crs", ""))
        for name, point in zip(names, saved["points"], strict=False):
            if point:
                coordinates.add(name, *point)
        text = np.dtypes.StringDType()
        columns = {name: np.array(cells, text) for name, cells in saved["columns"].items()}
        directions = np.zeros(len(ends) // 2, np.int8)
        directions[saved.get("two_way", [])] = Direction.TWO_WAY
        network = Network(
            names,
            ends.reshape(-1, 2),
            columns,
            (),
            saved["labels"],
            coordinates,
            saved.get("units", {}),
            directions,
        )
        chances = None if saved["chances"] is None else np.array(saved["chances"], float)
        return cls(network, chances, "two_way" in saved)


def _from_lines(network: Network) -> Coordinates:
    found = Coordinates()
    for cells in network.columns.values():
        if any("LINESTRING" in cell for cell in cells[:20].tolist()):
            for (source, target), cell in zip(network.ends.tolist(), cells.tolist(), strict=True):
                found.add_line(network.names[source], network.names[target], cell)
    return found
