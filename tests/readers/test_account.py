"""The account of the columns, and the one notice of those that are unused but could matter.

Expected chances are worked out by hand, from links in series or in parallel.
"""

import networkx as nx
import pytest

import gpurel
from tests.pages import read_page

RATES = {"mtbf": 9990, "mttr": 10, "quiet": True}
UNUSED = "not used"


@pytest.fixture
def links(tmp_path):
    """Saves a path of two links, with one more column."""

    def save(heading, *cells):
        path = tmp_path / "links.csv"
        path.write_text(f"from,to,{heading}\na,b,{cells[0]}\nb,c,{cells[-1]}\n")
        return path

    return save


def about_columns(result):
    return [notice for notice in result.notices if UNUSED in notice]


def by_column(account):
    return {(row["table"], row["column"]): row for row in account}


@pytest.mark.parametrize(
    ("heading", "cells", "meaning"),
    [
        ("failure_ra", "0.001 0.002", "failure_rate"),
        ("Outage Rate", "0.3 0.5", "failure_rate"),
        ("lambda", "0.3 0.5", "failure_rate"),
        ("Ausfallrate", "0.3 0.5", "failure_rate"),
        ("events per year", "0.3 0.5", "failure_rate"),
        ("mtfb", "4000 5000", "mtbf"),
        ("Duration", "4 16", "mttr"),
        ("restoration (h)", "4 16", "mttr"),
        ("FOR", "0.02 0.04", "failure_probability"),
        ("avail", "0.99 0.999", "availability"),
        ("circuits", "1 2", "parallel"),
        ("closed", "True False", "in_service"),
        ("normally_open", "0 1", "out_of_service"),
    ],
)
def test_a_default_never_silently_stands_in_for_a_column(links, heading, cells, meaning):
    path = links(heading, *cells.split())
    (notice,) = about_columns(gpurel.availability(path, **RATES))
    chosen = gpurel.availability(path, columns={meaning: heading}, **RATES)

    assert repr(heading) in notice
    assert f"{meaning}={heading}" in notice
    assert not about_columns(chosen)
    assert by_column(chosen.run.account)["links", heading]["used"]
    assert chosen.indices["unavailability"].value != pytest.approx(1 - 0.999**2)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("voltage", "110 220"),
        ("vn_kv", "110 220"),
        ("colour", "red blue"),
        ("owner", "north south"),
        ("r_ohm_per_km", "0.1 0.2"),
        ("max_i_ka", "0.4 0.6"),
        ("diameter (mm)", "100 200"),
        ("year installed", "1998 2004"),
        ("repair cost", "900 1200"),
        ("last failure date", "2020-01-02 2021-03-04"),
        ("state", "Ohio Texas"),
        ("length", "3 4"),
        ("distance", "3 4"),
        ("weight", "1 2"),
        ("circuits", "1 1"),
        ("failure mode", "dig storm"),
    ],
)
def test_a_column_that_cannot_change_the_answer_is_listed_with_no_notice(links, heading, cells):
    result = gpurel.availability(links(heading, *cells.split()), **RATES)

    assert not result.notices
    assert not by_column(result.run.account)["links", heading]["used"]


def test_every_table_is_in_the_account_of_inspect_and_of_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "links.csv": "from,to,type,<b>volts\ns,a,cable,11\na,b,cable,11\n",
        "link_table.csv": "source,target,Length (km)\ns,a,1\na,b,2\n",
        "node_table.csv": "bus,Load (kW),households\na,5,2\nb,6,3\n",
        "type_table.csv": "type,failure rate (1/km/yr),repair time (h)\ncable,0.1,4\n",
        "risk_table.csv": "risk,links,MTBF (years),mttr,note\nduct,s-a;a-b,50,9,old\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    tables = {name.removesuffix(".csv"): name for name in files if "table" in name}
    result = gpurel.supply("links.csv", sources="s", output="a.html", quiet=True, **tables)
    account = by_column(result.run.account)

    headings = [heading for text in files.values() for heading in text.split("\n")[0].split(",")]
    assert sorted(heading for _, heading in account) == sorted(headings)
    assert [heading for (_, heading), row in account.items() if not row["used"]] == [
        "<b>volts",
        "households",
        "note",
    ]
    assert account["risk table", "MTBF (years)"]["unit"] == "years"
    assert account["node table", "Load (kW)"]["meaning"] == "demand"
    (notice,) = about_columns(result)
    assert "--column customers=households" in notice
    assert set(headings) <= set(read_page(tmp_path / "a.html").texts["td"])
    assert gpurel.inspect("links.csv", **tables)["account"] == result.to_dict()["run"]["account"]

    assert gpurel.report(result, output="a.json").run.account == result.run.account
    assert gpurel.report("a.json").run.account == result.run.account


def test_several_columns_share_one_notice(tmp_path):
    (path := tmp_path / "links.csv").write_text("from,to,lambda,duration,srlg\na,b,1,2,x\n")
    (notice,) = about_columns(gpurel.availability(path, **RATES))
    assert all(repr(heading) in notice for heading in ("lambda", "duration", "srlg"))


def test_a_column_is_named_only_by_a_run_that_it_could_change(links):
    graph = nx.path_graph("abc")
    graph.nodes["c"].update(households=40, mtbf=90)

    assert "households" not in "".join(gpurel.availability(graph, **RATES).notices)
    assert "households" in "".join(gpurel.supply(graph, sources="a", **RATES).notices)
    assert "--fail both" in about_columns(gpurel.availability(graph, **RATES))[0]
    nodes_fail = gpurel.availability(graph, fail="nodes", **RATES)
    assert nodes_fail.indices["availability"].value == pytest.approx(0.999**2 * 0.9)
    by_length = {"failure_rate_per_length": "1/km/yr", "mttr": 1}
    with pytest.raises(gpurel.InputError, match=r"'distance'.*--column length="):
        gpurel.availability(links("distance", 3, 4), **by_length)


def test_a_column_that_is_chosen_keeps_its_own_meaning_too(links):
    path, keywords = links("length", 1, 2), {"failure_rate_per_length": 0.001, "mttr": 1}
    limit = {"sources": "a", "max_delay": 3, "columns": {"delay": "length"}}
    result = gpurel.availability(path, quiet=True, **keywords, **limit)
    assert result.indices["availability"].value == pytest.approx(1 / 1.001 / 1.002)


def test_a_node_has_one_name_in_every_table_and_sentence(tmp_path, cli):
    (path := tmp_path / "net.net").write_text(
        '*Vertices 4\n1 "Bus 3"\n2 "Bus 1"\n3 "Bus 2"\n4 "Bus 9"\n*Edges\n1 2\n2 3\n'
    )
    flags = "--source", "Bus 3", "--failure-probability", "0.1", "--importance"
    outcome = cli("supply", path, *flags)
    rows = cli("supply", path, *flags, "--json").json["nodes"]

    assert outcome.out.count("Bus 2 [3]") == 2
    assert "'Bus 9 [4]'" in outcome.err
    assert (rows[2]["name"], rows[2]["label"]) == ("3", "Bus 2")
