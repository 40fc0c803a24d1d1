"""Turns a file, a TopoHub key or a Python object into a Network."""

import os

from gpurel.model.network import Network
from gpurel.readers.columns.meanings import given_units
from gpurel.readers.files.document import open_document
from gpurel.readers.formats import read_document
from gpurel.readers.graphs.topohub_data import PREFIX, read_topohub
from gpurel.readers.objects import read_object
from gpurel.readers.reading import FOR_ANALYSIS, Purpose, Reading
from gpurel.readers.rules import build_network


def read_network(source: object, reading: Reading, purpose: Purpose = FOR_ANALYSIS) -> Network:
    if isinstance(source, Network):
        return source
    given_units(reading)
    if isinstance(source, str) and source.startswith(PREFIX):
        links = read_topohub(source, purpose)
    elif isinstance(source, str | os.PathLike):
        links = read_document(open_document(os.fsdecode(source), reading), purpose)
    else:
        links = read_object(source, reading, purpose)
    return build_network(links, reading)
