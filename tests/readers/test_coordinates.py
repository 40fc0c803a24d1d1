"""Each sample puts one node at 3, 4, as its format's own documents describe."""

import pytest

from gpurel.model.criteria.base import Criterion
from gpurel.records.topology import Topology

_GRAPHML = '<graphml>{}<graph><node id="1">{}</node><node id="2"/>'
_GRAPHML += '<edge source="1" target="2"/></graph></graphml>'
_GML = "graph [ node [ id 1 {} ] node [ id 2 ] edge [ source 1 target 2 ] ]"
_JSON = '{{"nodes": [{{"id": 1, {}}}, {{"id": 2}}], "links": [{{"source": 1, "target": 2}}]}}'

SAMPLES = {
    "zoo.gml": _GML.format("Longitude 3 Latitude 4"),
    "yed.gml": _GML.format("graphics [ x 3 y -4 ]"),
    "zoo.graphml": _GRAPHML.format(
        '<key id="a" attr.name="lon"/><key id="b" attr.name="lat"/>',
        '<data key="a">3</data><data key="b">4</data>',
    ),
    "yed.graphml": _GRAPHML.format("", '<data><Shape><Geometry x="3" y="-4"/></Shape></data>'),
    "gephi.gexf": '<gexf><graph><nodes><node id="1"><position x="3" y="4"/></node><node id="2"/>'
    '</nodes><edges><edge source="1" target="2"/></edges></graph></gexf>',
    "d3.json": _JSON.format('"x": 3, "y": 4'),
    "typed.json": _JSON.format('"lng": "\uff13\uff0e\uff10", "Lat": "4,0"'),
    "networkx.json": _JSON.format('"pos": [3, 4.0]'),
    "cytoscape.json": _JSON.format('"position": {"x": 3, "y": 4}'),
    "neato.dot": 'graph { 1 [pos="3,4!"]; 1 -- 2 [pos="7,7 8,8"] }',
    "pajek.net": '*Vertices 2\n1 "a" 3 -4 0.5\n*Edges\n1 2\n',
    "water.inp": "[JUNCTIONS]\n1\n2\n[PIPES]\np 1 2 9\n[COORDINATES]\n1 3 4\n[END]\n",
    "sndlib.txt": "?SNDlib native format\nNODES (\n1 ( 3 4 )\n2\n)\nLINKS (\nL ( 1 2 ) 0\n)\n",
    "gis.csv": 'source,target,geometry\n1,2,"SRID=4326;LINESTRING (3 4, 9 9, 5 6)"\n',
}


@pytest.mark.parametrize("name", SAMPLES)
def test_coordinates_are_read(read, name):
    topology = Topology.of(read(name, SAMPLES[name]), Criterion())
    assert topology.network.coordinates.points["1"] == (3, 4)


@pytest.mark.parametrize(
    "cells", ['"x": "n/a", "y": 4', '"pos": [1]', '"x": NaN, "y": 1', '"pos": 7']
)
def test_bad_coordinates_are_passed_over(read, cells):
    network = read("bad.json", _JSON.format(cells))
    assert (network.edge_count, network.coordinates.points, network.notices) == (1, {}, ())
