"""Tables of links, of types and of a group's members, and the table that `inspect` saves.

Expected chances are worked out by hand, from links in series or in parallel.
"""

import csv
from pathlib import Path

import pytest

import gpurel
from gpurel import InputError
from tests.readers.samples import SAMPLES, workbook

WATER = """[JUNCTIONS]
J1 0 1
J2 0 1
[RESERVOIRS]
R 50
[PIPES]
P1 J1 J2 1000 200 100
P2 J2 J1 2000 200 100
[PUMPS]
U R J1 HEAD 1
[OPTIONS]
UNITS LPS
"""
Q = "failure_probability"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.inp").write_text(WATER)


def saved(content, name="table.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def availability(network="net.inp", **keywords):
    return gpurel.availability(network, quiet=True, **keywords).indices["availability"].value


@pytest.mark.parametrize(
    "table",
    [
        f"link,{Q}\nU,0.1\nP1,0.2\nP2,0.3\n",
        f"Rates for 2026\n\nPipe ID;{Q} (%)\nP2;30\nP1;20,0\nU;10\n",
        f"link,source,target,{Q}\n,J1,R,0.1\nP1,J1,J2,0.2\nP2,,,0.3\n",
        "link,availability\nR - J1,90%\nJ1 - J2 (#1),80%\nJ1 - J2 (P2),70%\n",
        workbook(notes=[["about"]], rates=[[Q, "id"], [0.1, "U"], [0.2, "P1"], [0.3, "P2"]]),
    ],
    ids=range(5),
)
def test_a_link_table_joins_by_name_or_by_ends(table):
    assert availability(link_table=saved(table)) == pytest.approx(0.9 * (1 - 0.2 * 0.3))


def test_a_link_table_may_be_a_dict():
    table = {("R", "J1"): {Q: 0.1}, "P1": {Q: 0.2}, "P2": {Q: 0.3}}
    assert availability(link_table=table) == pytest.approx(0.9 * (1 - 0.2 * 0.3))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("link,mtbf\nU,9\nP7,9\n", "line 3: there is no link 'P7'"),
        ("source,target,mtbf\nR,J2,9\n", "line 2: there is no link between 'R' and 'J2'"),
        ("source,target,mtbf\nJ1,J2,9\n", "line 2: 2 links are between .* 'P1', 'P2'"),
        ("link,source,target,mtbf\nP1,R,J1,9\n", "line 2: there is no link 'P1' between"),
        ("link,mtbf\nU,9\nR - J1,8\n", "line 3: link 'R - J1' has a row already"),
        ("link,mtbf\nU,soon\n", "'R' to 'J1' has the mtbf 'soon'"),
        ("mtbf,mttr\n9,1\n", "needs a header: link"),
    ],
)
def test_a_row_that_fits_no_link_or_several_is_named(table, message):
    with pytest.raises(InputError, match=message):
        availability(link_table=saved(table), mtbf=9, mttr=1)


def test_cells_come_from_the_link_table_then_the_network_then_the_type_then_the_flags():
    network = "from,to,type,mtbf (days)\na,b,x,1\nb,c,x,1\nc,d,x,\nd,e,y,\n"
    tables = {
        "link_table": saved("source,target,failure_rate\na,b,0.125\n"),
        "type_table": saved("type,mtbf\nx,4\ny,\n", "types.csv"),
    }
    found = availability(saved(network, "net.csv"), mtbf=2, mttr=1, **tables)
    assert found == pytest.approx(8 / 9 * 24 / 25 * 4 / 5 * 2 / 3)


def test_a_link_table_can_take_a_link_out_and_give_a_criterion_its_column():
    table = saved("link,in_service,capacity\nU,,5\nP1,no,5\nP2,,5\n")
    flow = {"sources": "R", "terminals": "J2", "min_flow": 5}
    result = gpurel.estimate("net.inp", link_table=table, failure_probability=0.1, **flow)
    assert result.indices["availability"].value == pytest.approx(0.81)


def test_the_kinds_of_an_epanet_file_are_types():
    types = saved("type,failure rate (1/km/h),mtbf,mttr\npipe,0.001,,100\nPump,,9,1\n")
    assert availability(type_table=types) == pytest.approx(0.9 * (1 - 1 / 11 * 2 / 12))
    life = gpurel.lifetime("net.inp", type_table=types).indices["mttf"].value
    assert life == pytest.approx(
        sum(k / (1 / 9 + x) for k, x in [(1, 1e-3), (1, 2e-3), (-1, 3e-3)])
    )


def test_a_link_with_no_rate_is_named_with_its_kind():
    with pytest.raises(InputError, match=r"from 'R' to 'J1' has no mtbf.*Its type is 'pump'"):
        availability(type_table=saved("type,mtbf,mttr\npipe,9,1\n"))


def test_types_that_do_not_match_are_named():
    result = gpurel.availability(
        "net.inp", type_table=saved("type,mtbf\npipe,9\npomp,9\n"), mtbf=99, mttr=1, quiet=True
    )
    assert "1 type of table.csv: 'pomp'" in "".join(result.notices)
    assert "no failure rate to 1 link, of the types 'pump'" in "".join(result.notices)
    with pytest.raises(InputError, match="types are 'pipe', 'pump'"):
        availability(type_table=saved("type,mtbf\ncable,9\n"))


def test_new_links_take_the_rates_of_their_type():
    candidates = saved("from,to,type,cost\nR,J2,pipe,1\nR,J2,pump,1\n", "new.csv")
    types = saved(f"type,{Q}\npipe,0.1\npump,0.5\n")
    found = gpurel.design_add("net.inp", candidates=candidates, type_table=types, quiet=True)

    # A triangle whose sides are up with the chances 0.5, 0.99 and 0.9 needs any two.
    up = 0.5 * 0.99 + 0.5 * 0.9 + 0.99 * 0.9 - 2 * 0.5 * 0.99 * 0.9
    assert found.indices["availability"].value == pytest.approx(up)
    assert all(row["used"] for row in found.run.account if row["table"] == "candidates")


@pytest.mark.parametrize(
    "rows",
    [
        "duct,0.5,P1;P2",
        'duct,0.5,"P1, P2"',
        "duct,0.5,P1 P2",
        "duct,0.5,\"['P1', 'P2']\"",
        "duct,0.5,P1\nduct,,J1 - J2 (#2)",
    ],
)
def test_a_risk_table_may_list_its_members(rows):
    table = saved(f"risk,{Q},links\n{rows}\n")
    assert availability(risk_table=table, **{Q: 0.1}) == pytest.approx(0.9 * 0.99 * 0.5)


def test_a_risk_table_may_list_nodes_and_names_a_member_that_is_not_there():
    table = saved(f"risk,{Q},nodes\nflood,0.5,J2\n")
    assert availability(risk_table=table, **{Q: 0.1}) == pytest.approx(0.9 * 0.99 * 0.5)
    with pytest.raises(InputError, match="line 2: there is no link 'P9'"):
        availability(risk_table=saved(f"risk,{Q},links\nduct,0.5,P1;P9\n"), **{Q: 0.1})


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


@pytest.mark.parametrize("name", SAMPLES)
def test_the_saved_links_are_a_network_and_a_link_table_for_any_format(name):
    network = saved(SAMPLES[name], "network")
    gpurel.inspect(network, output="links.csv")
    rows = [row | {Q: (place + 1) / 10} for place, row in enumerate(rows_of("links.csv"))]
    with Path("links.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows[::-1])

    ranked = {"largest_component": True, "importance": True, "quiet": True}
    joined = gpurel.availability(network, link_table="links.csv", **ranked)
    assert [row["unavailability"] for row in joined.importance] == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert availability("links.csv") == pytest.approx(joined.indices["availability"].value)


def test_saved_links_keep_their_units_and_their_names_stay_text(cli):
    network = saved("from,to,MTBF (years),note\n=a,b,2,@home\nb,c,3,\n", "net.csv")
    assert cli("inspect", network, "--output", "links.csv").status == 0

    first = {"source": "'=a", "target": "b", "mtbf (years)": "2", "note": "'@home"}
    assert rows_of("links.csv")[0] == {"link": "'=a - b"} | first
    assert availability(network, link_table="links.csv", mttr="1y") == pytest.approx(2 / 3 * 3 / 4)
    assert "would overwrite the network" in cli("inspect", network, "--output", network).err
    assert "must end in .csv" in cli("inspect", network, "--output", "links.json").err
