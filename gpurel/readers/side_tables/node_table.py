"""A table with a row for each node, and columns of data about it."""

from collections.abc import Callable

from gpurel.model.cells import Cells
from gpurel.model.coordinates import Coordinates
from gpurel.model.network import Network
from gpurel.model.words import counted
from gpurel.readers.columns.meanings import NODE_HEADINGS
from gpurel.readers.reading import Reading
from gpurel.readers.side_tables.rows import NamedRows, Subject


class NodeTable:
    """From a file, or a mapping of nodes to their cells. It is read once: it may be a pipe."""

    def __init__(self, source: object, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._rows: NamedRows | None = None

    def places(self, is_node: Callable[[str], bool]) -> dict[str, tuple[float, float]]:
        """By these, it can name the ends of lines that have no names."""
        places = Coordinates()
        if not isinstance(self._source, Cells):
            for _, name, cells in self._opened(is_node).read_all():
                places.add_from(name, cells)
        return places.points

    def cells(self, network: Network, notices: list[str]) -> Cells:
        """A node with no row has empty cells."""
        if isinstance(self._source, Cells):
            return self._source
        rows, left_out = self._opened(network.has_node), []

        def place_of(name: str) -> int | None:
            if self._reading.largest_component and not network.has_node(name):
                left_out.append(name)
                return None
            return network.find_node(name)

        columns, units = rows.columns(place_of, network.node_count, notices)
        if left_out:
            count = counted(len(left_out), "row")
            notices.append(f"{rows.links.name} has {count} for nodes that were not kept.")
        return Cells(columns, network.node_count, network.node_name, units)

    def _opened(self, is_node: Callable[[str], bool]) -> NamedRows:
        if self._rows is None:
            subject = Subject("node", NODE_HEADINGS, is_node)
            self._rows = NamedRows(self._source, subject, self._reading)
        return self._rows
