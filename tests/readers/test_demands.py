"""Sources and demands. Expected values follow from the MATPOWER and EPANET manuals."""

import pytest

import gpurel

pytestmark = pytest.mark.usefixtures("native")

FEEDER = """function mpc = feeder
mpc.baseMVA = 10;
mpc.bus = [
 1 3 0   0 0 0 1 1 0 11 1 1 1;
 2 1 90  0 0 0 1 1 0 11 1 1 1;
 3 2 -20 0 0 0 1 1 0 11 1 1 1;
 4 2 300 0 0 0 1 1 0 11 1 1 1;
];
mpc.gen = [
 1 0 0 9 -9 1 100 1 10 0;
 3 0 0 9 -9 1 100 0 10 0;
 4 0 0 9 -9 1 100 1 0  0;
];
mpc.branch = [
 1 2 1 1 0 0 0 0 0 0 1 0 0;
 2 3 1 1 0 0 0 0 0 0 1 0 0;
 3 4 1 1 0 0 0 0 0 0 1 0 0;
];
"""
TOWN = """[JUNCTIONS]
 a 10 5 day ; its own pattern
 b 10 99
 c 10
[RESERVOIRS]
 lake 100
[TANKS]
 tower 50 5 0 10 20 0
[PIPES]
 p1 lake a 100 12 100 0 Open
 p2 a b 100 12 100 0 Open
 p3 b c 100 12 100 0 Open
 p4 c tower 100 12 100 0 Open
[DEMANDS]
 b 2
 b 1 day
[PATTERNS]
 day 1 2
 day 6
[OPTIONS]
 Units LPS
 Demand Multiplier 2
[END]
"""


@pytest.fixture
def supply(tmp_path):
    def run(name, text, **keywords):
        (tmp_path / name).write_text(text)
        result = gpurel.supply(tmp_path / name, mtbf=990, mttr=10, quiet=True, **keywords)
        demands = {row["name"]: row["demand"] for row in result.nodes if row["demand"]}
        sources = [row["name"] for row in result.nodes if not row["unavailability"]["value"]]
        return sources, demands, result.demand["unit"], " ".join(result.notices)

    return run


def test_generators_that_can_run_are_sources_and_loads_are_demands(supply):
    *found, notices = supply("feeder.m", FEEDER)
    assert found == [["1"], {"2": 90, "4": 300}, "MW"]
    assert "negative demand of 1 node, such as '3', as 0" in notices


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
        "mpc.bus(:,3:4)=mpc.bus(:,3:4)*0.001; % from kW",
        "kilo = 1000;\nmpc.bus(:, PD) = mpc.bus(:, PD) ./ kilo;",
    ],
)
def test_code_that_turns_kilowatts_into_megawatts_is_applied(supply, code):
    _, demands, _, notices = supply("feeder.m", FEEDER + code)
    assert demands == {"2": 0.09, "4": 0.3}
    assert "lists its loads in kW" in notices


def test_other_code_about_loads_is_named(supply):
    assert "Did not run line 19" in supply("feeder.m", FEEDER + "mpc.bus(2, PD) = 5;")[3]


def test_reservoirs_are_sources_and_listed_demands_replace_a_junctions_own(supply):
    *found, notices = supply("town.inp", TOWN)
    assert found == [["lake"], {"a": 10, "b": 6}, "LPS"]
    assert "Add --tanks to count its 1 tank" in notices
    assert "the mean demand is 40 LPS" in notices


def test_tanks_and_patterns_count_on_request(supply):
    found = supply("town.inp", TOWN, tanks=True, patterns=True)
    assert found[:2] == (["lake", "tower"], {"a": 30, "b": 10})


def test_flags_override_the_file(supply):
    table = {name: {"demand": 7 * (name == "c")} for name in ("a", "b", "c", "lake", "tower")}
    assert supply("town.inp", TOWN, sources="b", node_table=table)[:3] == (["b"], {"c": 7}, None)


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        ("node,demand\nb,1.5\nc,2\n", None),
        ("Node;Demand (kW);Customers\r\nb;1,5;3\r\nc;2;4\r\n", "kW"),
        ("name\tload_MW\nb\t1.5\nc\t2\n", "MW"),
        ("NODE,DEMAND\uff08KW\uff09\nb,1.5\nc,2\n", "kW"),
        ("node,demand [m³/h]\nb,1.5\nc,2\n", "m³/h"),
    ],
)
def test_a_node_table_keeps_the_unit_in_its_heading(supply, tmp_path, table, unit):
    (path := tmp_path / "nodes.csv").write_text(table, "utf-8")
    found = supply("links.csv", "from,to\na,b\nb,c\n", sources="a", node_table=path)
    assert found[1:3] == ({"b": 1.5, "c": 2}, unit)


def test_a_column_by_another_name_is_pointed_out_and_can_be_chosen(supply, tmp_path):
    (path := tmp_path / "nodes.csv").write_text("node,peak\nb,3\nc,2\n")
    arguments, keywords = ("links.csv", "from,to\na,b\nb,c\n"), {"sources": "a", "node_table": path}
    assert "If it is a demand, give --column demand=peak." in supply(*arguments, **keywords)[3]
    assert supply(*arguments, **keywords, columns={"demand": "peak"})[1] == {"b": 3, "c": 2}
