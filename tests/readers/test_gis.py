"""Layers of lines. Expected values are from plane geometry, or from a degree's 111.195 km."""

import io
import json
import shutil
import sys
from pathlib import Path

import pytest

import gpurel
from tests.readers.helpers import links_of

METRES = "urn:ogc:def:crs:EPSG::32633"
A, B, C, D = [0, 0], [3000, 0], [3000, 4000], [0, 4000]
RATES = {"mtbf": 990, "mttr": 10, "quiet": True}


def feature(*points, kind="LineString", **properties):
    shape = {"type": kind, "coordinates": points[0] if kind == "Point" else points}
    return {"type": "Feature", "properties": properties, "geometry": shape}


def layer(*features, crs=METRES):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"features": features, **named, "type": "FeatureCollection"})


def lengths(network):
    assert network.units["length"] == "km"
    return network.edge_cells.floats("length").tolist()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_ends_are_joined_and_lines_that_cross_are_not(read):
    network = read(
        "a", layer(feature(A, C), feature(B, D), feature(A, B), feature([0.05, 4000], C))
    )
    assert (network.node_count, network.bridge_count) == (4, 0)
    assert lengths(network) == pytest.approx([5, 5, 3, 2.99995])


def test_ends_that_nearly_meet_are_reported_with_a_snap_that_joins_them(read):
    text = layer(feature(A, B), feature(B, C), feature(C, [0, 2]))
    network = read("a", text)
    assert network.bridge_count == 3
    assert "2 m between '0 0', '0 2'. To join all of them, give --snap 2.1m" in network.notices[-1]
    assert [read("a", text, snap=snap).bridge_count for snap in ("2.1m", 3, "6ft")] == [0, 0, 3]


def test_a_short_line_is_no_near_miss_and_an_end_on_a_middle_is(read):
    notices = read("a", layer(feature(A, B), feature(B, [3002, 0]), feature([900, 0], D))).notices
    assert "nearly meet" not in " ".join(notices)
    assert "At 1 place, a line ends on the middle of another" in notices[-1]


def test_its_own_columns_count_for_more_than_where_lines_end(read):
    rows = [("007", "b"), ("b", "c")]
    text = layer(*(feature(A, B, FROM_NODE=one, TO_NODE=other) for one, other in rows))
    assert links_of(read("a", text)) == rows
    with pytest.raises(gpurel.InputError, match="feature 2 needs two ends"):
        read("a", text.replace('"c"', "null"))


def test_a_multi_line_is_one_link_until_another_line_meets_it(read):
    bent = feature([A, B], [C, B], kind="MultiLineString")
    assert lengths(read("a", layer(bent, feature(C, A)))) == [7, 5]
    assert lengths(read("a", layer(bent, feature(B, D)))) == [3, 4, 5]


def test_heights_are_passed_over_and_points_name_nodes(read):
    lines = feature([*A, 5], [*B, 90]), feature([*B, 0], C)
    network = read("a", layer(*lines, feature(B, kind="Point", name="works")))
    assert links_of(network) == [("0 0", "works"), ("works", "3000 4000")]
    assert lengths(network) == [3, 4]
    assert "Ends at different heights are joined at 'works'" in network.notices[-1]


@pytest.mark.parametrize(
    ("crs", "points", "length"),
    [
        (None, [[10, 60], [10, 61]], 111.195),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", [[179.5, 0], [-179.5, 0]], 111.195),
        # At 60° north, a metre of Mercator's is half a metre.
        ("EPSG:3857", [[0, 8399737.89], [2000, 8399737.89]], 6371.0088 / 6378.137),
        (None, [A, C], 5),
    ],
)
def test_lengths_are_in_kilometres(read, crs, points, length):
    assert lengths(read("a", layer(feature(*points), crs=crs))) == pytest.approx([length], 1e-5)


def test_its_own_length_counts_only_with_a_unit(read):
    def length(reading=(), **cells):
        network = read("a", layer(feature(A, B, **cells)), **dict(reading))
        return network.columns["length"][0], network.units["length"]

    assert length(length=3100) == ("3", "km")
    assert length(length_m=3100) == length({"units": ["length=m"]}, length=3100) == ("3100", "m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (layer(feature(A, kind="Point")), "no lines in it"),
        (layer(feature(A, ["x", 1])), "not two finite numbers"),
        (layer(7), "not laid out as in GeoJSON"),
        (layer(feature(A, C), crs="EPSG:4326"), "too large"),
        (f"{json.dumps(feature(A, B))}\n" * 2, "a sequence of GeoJSON texts.*ogr2ogr"),
        ('<?xml version="1.0"?><rdf:RDF xmlns:cim="x">', "is CIM or CGMES.*from_cim"),
        ("Clear\nNew Circuit.feeder basekv=11\n", "is OpenDSS"),
        ('<?xml version="1.0"?><kml xmlns="x">', "is KML.*ogr2ogr"),
        (b"\x80\x04\x95", "is a Python pickle"),
        ('{"_class": "pandapowerNet", "_object": {"bus": 7}}', "not laid out as pandapower saves"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(gpurel.InputError, match=message):
        read("a", text)


def test_a_geopackage_with_no_pyogrio_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(gpurel.InputError, match=r"needs pyogrio.*\[gis\]"):
        read("a.gpkg", b"SQLite format 3\0")


def test_results_go_back_on_the_same_lines(native, cli):
    lines = feature(A, [9, 9], B, source="007", target="b"), feature(B, C, source="b", target="=c")
    Path("in.geojson").write_text(layer(*lines))
    gpurel.supply("in.geojson", sources="007", **RATES, importance=True, output="out.json")
    gpurel.supply("in.geojson", sources="007", **RATES, output="out.geojson")
    cli("supply", "in.geojson", "--source=007", "--mtbf=990", "--mttr=10", "--output=cli.geojson")
    gpurel.report("out.json", output="again.geojson")
    saved = json.loads(Path("out.geojson").read_text())
    rows = [each["properties"] for each in saved["features"]]

    assert Path("again.geojson").read_text() == Path("out.geojson").read_text()
    assert Path("cli.geojson").read_text() == Path("out.geojson").read_text()
    assert saved["crs"]["properties"]["name"] == METRES
    assert saved["features"][0]["geometry"]["coordinates"] == [A, [9, 9], B]
    assert [row["birnbaum"] for row in rows[:2]] == pytest.approx([1.99, 0.99])
    outages = {row["name"]: row["unavailability"] for row in rows[2:]}
    assert outages == pytest.approx({"007": 0, "b": 0.01, "=c": 0.0199})


@pytest.mark.parametrize(
    ("analysis", "groups"), [(gpurel.availability, [[[A, B], [B, C]]]), (gpurel.bounds, [])]
)
def test_links_in_a_group_go_back_on_their_lines(analysis, groups, native):
    Path("in").write_text(layer(feature(A, B, risks="duct"), feature(B, C, risks="duct")))
    analysis("in", risk_table={"duct": {"mtbf": 90, "mttr": 10}}, **RATES, output="a.geojson")
    shapes = {"link": [], "node": [], "risk": []}
    for each in json.loads(Path("a.geojson").read_text())["features"]:
        shapes[each["properties"]["kind"]].append(each["geometry"]["coordinates"])

    assert shapes == {"link": [[A, B], [B, C]], "node": [A, B, C], "risk": groups}


def test_groups_go_back_from_a_table_with_no_shapes(native):
    Path("in.csv").write_text("from,to,risks\na,b,duct\nb,c,duct\n")
    ducts = {"duct": {"mtbf": 90, "mttr": 10}}
    gpurel.availability("in.csv", risk_table=ducts, **RATES, output="a.geojson")
    features = json.loads(Path("a.geojson").read_text())["features"]

    assert [each["properties"]["kind"] for each in features] == [
        *["link"] * 2,
        *["node"] * 3,
        "risk",
    ]


def sites(*points):
    return layer(*(feature(at, kind="Point", name=name, demand=kw) for name, at, kw in points))


@pytest.mark.parametrize(
    "table",
    [
        sites(("works", A, 0), ("farm", [3000, 0.4], 2), ("town", C, 5)),
        "node,x,y,demand\nworks,0,0,0\nfarm,3000,0.4,2\ntown,3000,4000,5\n",
    ],
    ids=["points", "csv"],
)
def test_a_node_table_names_the_ends_that_it_lies_on(table, native):
    Path("in").write_text(layer(feature(A, B, id="007"), feature(B, C, id="8")))
    Path("sites").write_text(table)
    result = gpurel.supply("in", node_table="sites", sources="works", **RATES, output="a.geojson")
    saved = json.loads(Path("a.geojson").read_text())

    assert [row["name"] for row in result.nodes] == ["works", "farm", "town"]
    assert result.indices["demand_not_served"].value == pytest.approx(2 * 0.01 + 5 * 0.0199)
    assert saved["crs"]["properties"]["name"] == METRES
    assert saved["features"][0]["properties"]["label"] == "007"


def test_a_node_table_may_be_a_pipe(monkeypatch):
    Path("in").write_text(layer(feature(A, B), feature(B, C)))
    table = b"node,x,y,risks\nfarm,3000,0,flood\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table)))
    found = gpurel.inspect("in", node_table="-", nodes="farm")

    assert [(row["name"], row["nodes"]) for row in found["risks"]] == [("flood", 1)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sites(("farm", [1200, 0], 2)), "'farm' 1,200 m from the nearest line end"),
        (sites(("farm", B, 2), ("mill", B, 1)), "'mill' and 'farm' on the same line end"),
        (sites(("", B, 2)), "row 1: this row names no node"),
        (layer(feature(A, B)), "no points"),
        ('{"type": "FeatureCollection", "features": [3]}', "not laid out"),
    ],
    ids=range(5),
)
def test_a_point_that_can_be_no_node_is_named(table, message):
    Path("in").write_text(layer(feature(A, B), feature(B, C)))
    Path("sites").write_text(table)
    with pytest.raises(gpurel.InputError, match=message):
        gpurel.inspect("in", node_table="sites")


def test_a_result_with_no_network_is_kept_when_it_has_no_layer():
    with pytest.raises(gpurel.BackendError, match="GeoJSON needs") as failure:
        gpurel.lifetime([(1, 2)], mtbf=9, output="a.geojson")
    assert failure.value.result.indices["mttf"].value == pytest.approx(9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip", "a.geojson", None])
def test_every_kind_of_layer_gives_the_same_network(name, native):
    geopandas = pytest.importorskip("geopandas", reason="needs the test-tools extra")
    lines = [feature([*A, 1], [*B, 1], mtbf=500, name="Süd"), feature(B, C), feature(C, A)]
    # This system is in US survey feet.
    frame = geopandas.GeoDataFrame.from_features(lines, crs="EPSG:2263")
    if name:
        frame.to_file(name.replace("zip", "shp"))
    if name == "a.gpkg":
        corner = geopandas.GeoDataFrame.from_features([feature(B, kind="Point", name="mill")])
        corner.set_crs(frame.crs).to_file(name, layer="sites")
        assert len(gpurel.inspect(name, node_table=name, nodes="mill")["nodes"]) == 1
    if name == "a.zip":
        shutil.move(shutil.make_archive("../" + Path.cwd().name, "zip"), name)
    gpurel.availability(name or frame, failure_rate_per_length=1e-3, mttr=1, output="out.geojson")
    back = geopandas.read_file("out.geojson")

    assert back.crs == frame.crs
    assert back.length[:3].tolist() == [3000, 4000, 5000]
    assert back["name"][0].endswith("(Süd)")
    rates = [1 / 500, *(1e-3 * feet * 1.2 / 3937 for feet in (4000, 5000))]
    assert back["unavailability"][:3].tolist() == pytest.approx([r / (1 + r) for r in rates])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_geopackage_keeps_its_key_and_a_shapefile_may_be_zipped_in_a_folder(native):
    geopandas = pytest.importorskip("geopandas", reason="needs the test-tools extra")
    Path("in").write_text(layer(feature(A, B, pipe_id=70), feature(B, C, pipe_id=80)))
    frame = geopandas.read_file("in")
    frame.to_file("pipes.gpkg", layer_options={"FID": "pipe_id"})
    Path("export/water").mkdir(parents=True)
    frame.to_file("export/water/pipes.shp")
    shutil.make_archive("pipes", "zip", "export")

    table = {"70": {"availability": 0.9}, "80": {"availability": 0.8}}
    for name in "pipes.gpkg", "pipes.zip":
        result = gpurel.availability(name, link_table=table, quiet=True)
        assert result.indices["availability"].value == pytest.approx(0.72)
