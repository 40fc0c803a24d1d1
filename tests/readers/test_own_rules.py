"""Each format means what its own tool means. Expected links are read off each sample by eye."""

import math

import networkx as nx
import pytest

import gpurel
from gpurel import InputError
from gpurel.model.network import Direction
from tests.readers.helpers import links_of
from tests.readers.samples import SAMPLES

ARROWS = {Direction.UNSAID: "?", Direction.ONE_WAY: ">", Direction.TWO_WAY: "-"}


def drawn(network):
    links = zip(links_of(network), network.directions, strict=True)
    return " ".join(f"{a}{ARROWS[way]}{b}" for (a, b), way in links)


def case(branches, more="", types=(3, 1, 1)):
    buses = "".join(f"{bus} {kind} 0;\n" for bus, kind in enumerate(types, 1))
    rows = "".join(f"{a} {b} 0 0 0 {rating} 0 0 0 0 1;\n" for a, b, rating in branches)
    return f"function mpc = t\nmpc.bus = [\n{buses}];\nmpc.branch = [\n{rows}];\n{more}\n"


def test_matpower_has_no_limit_at_0_and_dc_lines_that_lead_one_way(read):
    lines = ["2 3 1 0 0 0 0 1 1 0 70", "2 3 1 0 0 0 0 1 1 -40 0", "1 3 1 0 0 0 0 1 1 -9 9"]
    dc = f"mpc.dcline = [{';'.join(lines)}; 1 3 0 0 0 0 0 1 1 0 9];"
    network = read("a.m", case([(1, 2, 0), (2, 1, 50)], dc))

    assert drawn(network) == "1-2 2-1 2>3 3>2 1-3"
    assert network.edge_cells.floats("capacity").tolist() == [math.inf, 50, 70, 40, 9]


def test_an_isolated_bus_stays_only_if_asked(read):
    text = case([(1, 2, 0), (2, 3, 0)], types=(3, 1, 4))
    assert read("a.m", text).names == ["1", "2"]
    assert drawn(read("a.m", text, keep_out_of_service=True)) == "1-2 2-3"


@pytest.mark.parametrize(
    ("code", "is_named"),
    [
        ("mpc.branch(2, BR_STATUS) = 0;", True),
        ("x = 1; mpc.branch(2, :) = [];", True),
        ("mpc.branch(end+1, :) = [1 3 0 0 0 0 0 0 0 0 1];", True),
        ("mpc.branch = [mpc.branch; 1 3 0 0 0 0 0 0 0 0 1];", True),
        ("mpc.branch(mpc.branch(:, 1) == 2, ...\n [BR_R, RATE_A]) = 5;", True),
        ("mpc.bus(3, 2) = 4;", True),
        ("mpc.branch(:, column) = 0;", True),
        ("mpc.branch(:, 3:11) = 0;", True),
        ("mpc = apply_changes(1, mpc, changes);", True),
        ("mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);", False),
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", False),
        ("Vbase = mpc.bus(1, BASE_KV) * 1e3; mpc.bus(:, 3) = 0;", False),
        ("% mpc.branch(2, 11) = 0;", False),
        ("mpc.bus_name = {'a'};", False),
    ],
)
def test_code_that_could_change_the_links_is_named(read, code, is_named):
    notices = read("a.m", case([(1, 2, 0), (2, 3, 0)], code)).notices
    assert [text.startswith("Did not run 1 line") for text in notices] == [True] * is_named


WATER = """[JUNCTIONS]\nA 0\nB 0\nC 0\n[PIPES]\n1 A B 100 1 1\n2 B A 100 1 1 0 CV\nx1 B C 100 1 1
x2 C B 100 1 1\n[PUMPS]\np A C POWER 5\n[VALVES]\nv A C 1 PRV 5\nt C A 1 TCV 5\n"""


# Checked against the links' first states and flows in EPANET 2.2.
@pytest.mark.parametrize(
    ("more", "links"),
    [
        ("", "A-B B>A B-C C-B A>C A>C C-A"),
        ("[STATUS]\nx1 x2 Closed\np 0.0", "A-B B>A A>C C-A"),
        ("[STATUS]\nv OPEN\np 1.2\nt 0", "A-B B>A B-C C-B A>C A-C C-A"),
        ("[PUMPS]\nq B C POWER 5 SPEED 0", "A-B B>A B-C C-B A>C A>C C-A"),
        ("[STATUS]\np 0\n[CONTROLS]\nLINK p 0.8 AT TIME 3", "A-B B>A B-C C-B A>C A>C C-A"),
        ("[STATUS]\np 0\n[CONTROLS]\nLINK p CLOSED AT TIME 3", "A-B B>A B-C C-B A>C C-A"),
        (
            "[STATUS]\np 0\n1 CLOSED\n[RULES]\nRULE 1\nIF TANK T LEVEL > 1\n"
            "AND PUMP p STATUS IS OPEN\nTHEN VALVE t STATUS IS OPEN\nAND PIPE 1 STATUS IS OPEN",
            "A-B B>A B-C C-B A>C C-A",
        ),
    ],
    ids=range(7),
)
def test_epanet_statuses_and_directions(read, more, links):
    assert drawn(read("a.inp", f"{WATER}{more}\n[END]\n")) == links


@pytest.mark.parametrize(("flow", "km"), [("GPM", 0.03048), ("lps", 0.1)])
def test_the_unit_of_flow_sets_that_of_length(tmp_path, flow, km):
    text = f"[JUNCTIONS]\nA\nB\n[PIPES]\n1 A B 100 1 1\n[OPTIONS]\nUnits {flow}\n[END]\n"
    (tmp_path / "a.inp").write_text(text)
    result = gpurel.availability(tmp_path / "a.inp", failure_rate_per_length="1/km/h", quiet=True)
    assert result.indices["mttf"].value == pytest.approx(1 / km)


def graphml(edges, default='edgedefault="directed"'):
    return f'<graphml><graph {default}><node id="a"/><node id="b"/>{edges}</graph></graphml>'


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a b\n", "a?b"),
        ("# Undirected graph\na b\nb a\n", "a-b"),
        ("% asym\na b\nb a\n", "a>b b>a"),
        ("# directed: no\na b\n", "a?b"),
        ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", "a-b b>c"),
        ("from,to,directed\na,b,no\nb,c,TRUE\nc,a,\n", "a-b b>c c?a"),
        ("graph [ edge [ source a target b ] ]", "a-b"),
        (graphml('<edge source="a" target="b"/>', ""), "a?b"),
        (
            graphml('<edge source="a" target="b"><Arrows source="none" target="none"/></edge>'),
            "a-b",
        ),
        (
            graphml('<edge source="a" target="b"><Arrows source="delta" target="none"/></edge>'),
            "b>a",
        ),
        ('<gexf><edge source="a" target="b" type="mutual"/></gexf>', "a-b"),
        ("digraph { a -> b [dir=both]; b -> c [dir=back]; c -> a [style=invis] }", "a-b c>b"),
        ("graph { a -- b; b -- c [dir=forward] }", "a-b b>c"),
        (
            '{"directed": true, "links": [[1, 2], {"from": 2, "to": 3, "directed": false}]}',
            "1>2 2-3",
        ),
        ("*Vertices 3\n*Edges\n1 2\n*Arcs\n2 3\n", "1-2 2>3"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "2-1"),
        ("p edge 2 2\ne 1 2\ne 2 1\n", "1-2"),
        ("NODES (\na\nb\n)\nLINKS (\nL ( a b ) 0 0\n)\n", "a-b"),
        ("NODES (\na\nb\n)\nLINKS (\nL ( a b ) 0 0\nM ( b a ) 0 0\n)\n", "a>b b>a"),
    ],
    ids=range(19),
)
def test_direction_belongs_to_each_link(read, text, links):
    assert drawn(read("network", text, directed=True)) == links


def test_opposite_rows_that_differ_get_a_notice(read):
    (notice,) = read("a.csv", "from,to,capacity\na,b,5\nb,a,9\n").notices
    assert "differ in 'capacity'" in notice


@pytest.mark.parametrize(
    "text",
    [
        '<gexf><nodes><node id="box"><nodes><node id="a"/><node id="b"/></nodes></node></nodes>'
        '<edge source="a" target="b"/></gexf>',
        '<gexf><node id="box"/><node id="a" pid="box"/><node id="b"/>'
        '<edge source="a" target="b"/></gexf>',
        '<gexf><node id="box"/><node id="a"/><node id="b"><parents><parent for="box"/></parents>'
        '</node><edge source="a" target="b"/></gexf>',
        '{"elements": {"nodes": [{"data": {"id": "box"}}, {"data": {"id": "a", "parent": "box"}},'
        '{"data": {"id": "b"}}], "edges": [{"data": {"source": "a", "target": "b"}}]}}',
        graphml('<node id="box" yfiles.foldertype="group"/><edge source="a" target="b"/>'),
    ],
    ids=range(5),
)
def test_a_group_is_no_node(read, text):
    network = read("network", text)
    assert (network.names, links_of(network)) == (["a", "b"], [("a", "b")])
    assert "1 group" in network.notices[0]


def test_a_group_that_a_link_ends_at_is_a_node(read):
    text = "graph [ node [ id 0 isGroup 1 ] node [ id 1 gid 0 ] edge [ source 1 target 0 ] ]"
    assert read("a.gml", text).names == ["0", "1"]


def test_zones_that_bar_through_traffic_get_a_notice(read):
    assert "below 3 are zones" in read("a", b"<FIRST THRU NODE> 3\n" + SAMPLES["tntp"]).notices[0]


def metis_text(graph, code=""):
    def line(node):
        weight = " 7" * code.endswith("1")
        return "9 " * (code[-2:-1] == "1") + " ".join(
            f"{other + 1}{weight}" for other in graph[node]
        )

    return "\n".join(["% made up", f"{len(graph)} {graph.size()} {code}", *map(line, graph), ""])


GRAPHS = {
    "ring": nx.cycle_graph(9),
    "cubic": nx.petersen_graph(),
    "uneven": nx.disjoint_union(nx.karate_club_graph(), nx.empty_graph(2)),
}


@pytest.mark.parametrize("code", ["", "1", "10", "011"])
@pytest.mark.parametrize("name", GRAPHS)
def test_metis_is_told_by_its_content(read, name, code):
    graph = GRAPHS[name]
    network = read("network.txt", metis_text(graph, code))
    assert network.node_count == len(graph)
    assert sorted(map(tuple, network.ends.tolist())) == sorted(graph.edges)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 5\n2 3 4\n1 3\n", "cut off"),
        ("3 2\n2\n1 3\n1\n", "line 3: node 2 lists 3"),
        ("3 2\n2\n1 3\n2\n1\n", "line 5: the header has only 3"),
    ],
)
def test_a_broken_metis_file_does_not_pass_as_an_edge_list(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.graph", text)


def both_ways(graph, path, mark=""):
    path.write_text("".join(f"{n}{mark} {' '.join(map(str, graph[n]))}\n" for n in graph))


@pytest.mark.parametrize(
    "write",
    [nx.write_adjlist, nx.write_multiline_adjlist, both_ways, lambda *to: both_ways(*to, ":")],
    ids=["NetworkX", "multiline", "both ways", "colons"],
)
@pytest.mark.parametrize("name", GRAPHS)
def test_adjacency_lists_are_told_by_their_content(read, tmp_path, name, write):
    write(GRAPHS[name], tmp_path / "written")
    network = read("network.txt", (tmp_path / "written").read_bytes())
    assert network.node_count == len(GRAPHS[name])
    assert sorted(tuple(sorted(map(int, link))) for link in links_of(network)) == sorted(
        GRAPHS[name].edges
    )


def test_rows_that_could_be_links_or_lists_need_a_format(read):
    with pytest.raises(InputError, match="--format edgelist or adjlist"):
        read("a.txt", "1 2 3 4\n2 5\n")
    assert read("a.txt", "1 2 3 4\n2 5\n", format="adjlist").edge_count == 4


SNDLIB = {
    "native": """NODES (\n a ( 0 0 )\n b ( 90 0 )\n c ( 0 90 )\n)
LINKS (\n L ( a b ) 0 0\n M ( b c ) 0 0
)\nDEMANDS (\n D ( a b ) 1 3.00 UNLIMITED\n E ( a c ) 1 1.00 UNLIMITED\n)\n""",
    "xml": "<network><nodes>"
    + "".join(
        f'<node id="{name}"><coordinates><x>{x}</x><y>{y}</y></coordinates></node>'
        for name, x, y in [("a", 0, 0), ("b", 90, 0), ("c", 0, 90)]
    )
    + "</nodes>"
    + "".join(f"<link><source>{a}</source><target>{b}</target></link>" for a, b in ["ab", "bc"])
    + "".join(
        f"<demand><source>a</source><target>{b}</target><demandValue>{d}</demandValue></demand>"
        for b, d in ["b3", "c1"]
    )
    + "</network>",
}


@pytest.mark.parametrize("form", SNDLIB)
def test_sndlib_gives_great_circles_and_demands(tmp_path, form):
    (path := tmp_path / "network").write_text(SNDLIB[form])
    result = gpurel.availability(path, pairs=path, failure_rate_per_length=1e-7, mttr=1, quiet=True)
    # Each link is a quarter of the way round the Earth: 10,007.6 km.
    up = 1 / (1 + 10007.56e-7)

    assert result.indices["availability"].value == pytest.approx(0.75 * up + 0.25 * up**2, rel=1e-8)
    assert "great circle" in result.notices[0]


def test_pixels_are_no_degrees(tmp_path):
    (tmp_path / "a").write_text(SNDLIB["xml"].replace("<nodes>", '<nodes coordinatesType="pixel">'))
    with pytest.raises(InputError, match="needs a length column"):
        gpurel.availability(tmp_path / "a", failure_rate_per_length=1e-7)


def test_topohub_pairs_are_its_demands():
    key = "topohub:sndlib/polska"
    # SNDlib lists 66 demands for it, on 18 links.
    assert len(gpurel.availability(key, pairs=key, failure_probability=0.01).pairs) == 66
