"""A table with a row for each node, and columns of data about it."""

from gpurel.model.cells import Cells
from gpurel.model.coordinates import Coordinates
from gpurel.model.network import Network
from gpurel.model.words import counted
from gpurel.readers.columns import NODE_HEADINGS
from gpurel.readers.named_rows import NamedRows, Subject
from gpurel.readers.reading import Reading


def places_in(source: object, reading: Reading) -> dict[str, tuple[float, float]]:
    """By these, the table can name the ends of lines that have no names."""
    places = Coordinates()
    if not isinstance(source, Cells):
        for name, cells in NamedRows(
            source, Subject("node", NODE_HEADINGS, lambda _: False), reading
        ):
            places.add_from(name, cells)
    return places.points


def read_node_table(
    source: object, network: Network, reading: Reading, notices: list[str]
) -> Cells:
    """From a file, or a mapping of nodes to their cells. A node with no row has empty cells."""
    if isinstance(source, Cells):
        return source
    subject = Subject("node", NODE_HEADINGS, network.has_node)
    rows, left_out = NamedRows(source, subject, reading), []

    def place_of(name: str) -> int | None:
        if reading.largest_component and not network.has_node(name):
            left_out.append(name)
            return None
        return network.find_node(name)

    columns, units = rows.columns(place_of, network.node_count, notices)
    if left_out:
        count = counted(len(left_out), "row")
        notices.append(f"{rows.links.name} has {count} for nodes that were not kept.")
    return Cells(columns, network.node_count, network.node_name, units)
