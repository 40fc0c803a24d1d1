"""Lists of groups, and their table. Expected values are worked out by hand."""

from pathlib import Path

import networkx as nx
import pytest

import gpurel

TABLE = "risk,mtbf,mttr\nnorth,990,10\nOld Bridge,990,10\n7,990,10\n12,990,10\nA/B,990,10\n"
LINKS = "from,to,srlg\na,b,duct\na,b,duct\n"
RATES = {"mtbf": 990, "mttr": 10, "quiet": True}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(links=LINKS, table="risk,mtbf,mttr\nduct,990,10\n", command=gpurel.availability, **others):
    Path("links.csv").write_text(links, "utf-8")
    Path("risks.csv").write_text(table, "utf-8")
    return command("links.csv", **{"risk_table": "risks.csv"} | others)


def down(result):
    return result.indices["unavailability"].value


@pytest.mark.parametrize(
    ("cell", "groups"),
    [
        ("north;Old Bridge", ["north", "Old Bridge"]),
        (" north ; old  bridge ;", ["north", "Old Bridge"]),
        ('"north, Old Bridge"', ["north", "Old Bridge"]),
        ("north|7", ["north", "7"]),
        ("north 7", ["north", "7"]),
        ("7 12", ["7", "12"]),
        ('"7,12"', ["7", "12"]),
        ("north and Old Bridge", ["north", "Old Bridge"]),
        ("north + Old Bridge", ["north", "Old Bridge"]),
        ("north/7", ["north", "7"]),
        ("A/B;north;north", ["north", "A/B"]),
        ("\"['north', 'Old Bridge']\"", ["north", "Old Bridge"]),
        ('"north\n7"', ["north", "7"]),
        ("7.0", ["7"]),
        *[(nothing, []) for nothing in ("", "-", "none", "N/A", "[]")],
    ],
)
def test_lists_are_read_as_people_type_them(cell, groups):
    links = f"from,to,risks\na,b,{cell}\nb,c,north\nb,c,north\n"
    found = run(links, TABLE, gpurel.inspect)["risks"]
    assert [row["name"] for row in found if row["edges"] in (1, 3)] == groups


@pytest.mark.parametrize("heading", ["risks", "SRLG", "SRLGs", "Shared risk groups", "srlg_id"])
def test_two_links_in_a_duct_fail_with_it(heading):
    assert down(run(LINKS.replace("srlg", heading), **RATES)) == pytest.approx(0.01 + 0.99e-4)


def test_groups_come_from_several_columns_a_named_one_and_a_graph():
    table = {name: {"failure_probability": 0.1} for name in "xy"}
    graph = nx.Graph([("a", "b", {"risks": ["x", "y"]})])
    nx.write_gml(graph, "graph.gml")
    Path("graph.json").write_text('{"links": [{"source": "a", "target": "b", "srlg": ["x", "y"]}]}')
    for result in (
        *(gpurel.availability(f"graph.{kind}", risk_table=table) for kind in ("gml", "json")),
        run("from,to,srlg1,srlg2\na,b,x,y\n", risk_table=table),
        run("from,to,duct\na,b,x;y\n", risk_table=table, columns={"risks": "duct"}),
        gpurel.availability(graph, risk_table=table),
    ):
        assert down(result) == pytest.approx(0.19)
        assert "Took the failure rate as 0 for 1 member" in " ".join(result.notices)


@pytest.mark.parametrize(
    ("table", "others"),
    [
        ("SRLG;MTBF (days);MTTR (min)\nduct;41,25;600\n", {}),
        ("risk,mtbf\nduct,990\n", {"mttr": 10}),
        ("risk,availability\nduct,99%\n", {}),
        ("risk,length_km,mttr\nduct,5,10\n", {"failure_rate_per_length": f"{1 / 4950}/km/h"}),
        (f"risk,length,failure_rate_per_length,mttr\nduct,5,{1 / 4950},10\n", {}),
    ],
)
def test_a_group_has_rates_or_a_length(table, others):
    assert down(run(table=table, **others)) == pytest.approx(0.01)


def test_a_node_in_a_group_needs_no_failures_of_its_own():
    keywords = {"node_table": {"b": {"risks": "duct"}}, "terminals": ["a", "c"], **RATES}
    assert down(run("from,to\na,b\nb,c\n", **keywords)) == pytest.approx(1 - 0.99**3)


@pytest.mark.parametrize(
    ("links", "table", "message"),
    [
        (
            LINKS,
            "risk,mtbf\ndcut,5\n",
            "from 'a' to 'b' is in the group 'duct', which has no rates",
        ),
        (LINKS, "risk,mtbf,mttr\nduct,,\n", "The group 'duct' has no mtbf"),
        (LINKS, "risk,length\nduct,4\n", "The group 'duct' has no mtbf"),
        (LINKS, "risk,mtbf\nduct,-5\n", "The group 'duct' has the mtbf '-5'"),
        (LINKS, "risk,mtbf\nduct,5\nduct,6\n", "line 3: risk 'duct' has a row already"),
        (LINKS, "risk,mtbf\n", "no row for any group"),
        (LINKS, "duct,5\n", "needs a header: risk"),
        ("from,to\na,b\n", "risk,mtbf\nduct,5\n", "No link or node is in any group .*'duct'"),
    ],
)
def test_bad_input_is_named(links, table, message):
    with pytest.raises(gpurel.InputError, match=message):
        run(links, table, **RATES)


def test_a_group_with_no_member_is_named():
    result = run(table="risk,mtbf,mttr\nspare,,\nduct,990,10\n", **RATES)
    assert "No link or node is in 1 group of risks.csv: 'spare'." in result.notices


@pytest.mark.parametrize("command", [gpurel.estimate, gpurel.availability, gpurel.design_add])
def test_a_column_that_is_not_used_gets_a_notice(command):
    Path("links.csv").write_text(LINKS)
    assert "The column 'srlg' is not used" in " ".join(command("links.csv", **RATES).notices)


def test_inspect_lists_the_groups_that_split_the_network_with_no_table(cli):
    Path("links.csv").write_text("from,to,srlg\na,b,duct\nb,c,duct;pole\nc,a,\n")
    printed = " ".join(cli("inspect", "links.csv").out.split())
    assert "2, of which 1 can split the network alone" in printed
    assert "'duct' cuts off 1 node" in printed
