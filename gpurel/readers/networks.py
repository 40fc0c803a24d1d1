"""Turns a file, a TopoHub key or a Python object into a Network."""

import os

from gpurel.model.network import Network
from gpurel.readers.columns import flags
from gpurel.readers.formats import read_path
from gpurel.readers.graphs.topohub_data import PREFIX, read_topohub
from gpurel.readers.links import Links
from gpurel.readers.objects import read_object
from gpurel.readers.reading import FOR_ANALYSIS, Purpose, Reading
from gpurel.readers.rules import whole_network, working_network


def read_network(source: object, reading: Reading, purpose: Purpose = FOR_ANALYSIS) -> Network:
    """A network with no side tables. inputs.py reads one that has them."""
    if isinstance(source, Network):
        return source
    links = read_links(source, reading, purpose)
    whole = whole_network(links, reading)
    links.notices += flags.require_chosen_columns(reading, whole.account, links.name)
    return working_network(whole, links, reading)[0]


def read_links(source: object, reading: Reading, purpose: Purpose) -> Links:
    # A wrong flag is refused before a long file is read.
    flags.given_units(reading)
    flags.chosen_columns(reading)
    if isinstance(source, str) and source.startswith(PREFIX):
        return read_topohub(source, purpose)
    if isinstance(source, str | os.PathLike):
        return read_path(os.fsdecode(source), reading, purpose)
    return read_object(source, reading, purpose)
