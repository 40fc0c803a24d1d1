"""pandapower, WNTR and pandas. Expected values are from each tool itself, or from a saved file."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import gpurel
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.readers.helpers import links_of
from tests.records.test_checkpoints import answer_of

# Importing these tools takes seconds, and they warn of each other's changes.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.usefixtures("native"),
]

RATES = {"mtbf": 4000, "mttr": 10, "quiet": True}
GRIDS = ["example_multivoltage", "mv_oberrhein", "create_cigre_network_mv", "case118", "case33bw"]


def tool(name):
    return pytest.importorskip(name, reason="needs the test-tools extra")


def assert_is_its_topology(net, folder, **keywords):
    tool("pandapower").to_json(net, str(path := folder / "net.json"))
    keeps = {"respect_switches": False, "include_out_of_service": True} if keywords else {}
    graph = tool("pandapower.topology").create_nxgraph(net, **keeps)
    expected = Counter((*sorted(map(str, ends)), f"{kind} {n}") for *ends, (kind, n) in graph.edges)
    tool("pandapower").to_excel(net, str(book := folder / "net.xlsx"))
    for source in net, path, book:
        network = read_network(source, Reading(**keywords))
        rows = zip(links_of(network), network.columns["id"].tolist(), strict=True)
        assert Counter((*sorted(ends), name) for ends, name in rows) == expected
        assert sorted(network.names) == sorted(map(str, graph))


@pytest.mark.parametrize("name", GRIDS)
def test_a_bundled_grid_has_the_links_of_pandapowers_topology(name, tmp_path):
    assert_is_its_topology(getattr(tool("pandapower.networks"), name)(), tmp_path)


def test_switches_and_service_count_as_in_pandapowers_topology(tmp_path):
    pandapower, net = tool("pandapower"), tool("pandapower.networks").example_multivoltage()
    pandapower.create_switch(net, net.trafo3w.mv_bus[0], 0, "t3", closed=False)
    pandapower.create_switch(net, net.trafo.lv_bus[1], 1, "t", closed=False)
    pandapower.create_dcline(net, 32, 40, 1, 1, 0, 1, 1)
    net.bus.loc[[5, 50], "in_service"] = net.line.loc[[2], "in_service"] = False
    assert_is_its_topology(net, tmp_path)
    assert_is_its_topology(net, tmp_path, keep_out_of_service=True)


def test_supply_takes_a_grids_sources_loads_and_rates():
    net = tool("pandapower.networks").mv_oberrhein()
    net.line["mtbf (years)"], net.line.loc[net.line.index[5], "in_service"] = 20, False
    result = gpurel.supply(net, **RATES, importance=True)
    never = {int(row["name"]) for row in result.nodes if row["unavailability"]["value"] == 1}

    assert never == tool("pandapower.topology").unsupplied_buses(net) != set()
    assert result.demand["total"] == pytest.approx((net.load.p_mw * net.load.scaling).sum())
    assert result.importance[0]["unavailability"] == pytest.approx(10 / (10 + 20 * 8766))


@pytest.mark.parametrize("name", GRIDS)
def test_only_a_bus_with_a_load_has_a_customer_and_only_a_count_is_doubted(name, tmp_path):
    net = getattr(tool("pandapower.networks"), name)()
    tool("pandapower").to_excel(net, str(book := tmp_path / "net.xlsx"))
    for source in net, book:
        result = gpurel.supply(source, **RATES, precision=0.5)
        assert result.demand["customers"] == net.load.bus[net.load.p_mw > 0].nunique()
        doubted = [row["column"] for row in result.run.account if "may be" in str(row["remark"])]
        assert doubted == ["parallel"] * int((net.line.parallel > 1).any())


def test_a_generator_is_a_source_only_if_it_is_a_slack_or_the_flag_says_so():
    pandapower, net = tool("pandapower"), tool("pandapower.networks").case33bw()
    net.line.loc[[20, 23, 30], "in_service"] = False
    pandapower.create_gen(net, 21, 0.01)
    pandapower.create_gen(net, 24, 0.01, slack=True)

    def never(**keywords):
        rows = gpurel.supply(net, **RATES, **keywords).nodes
        return {int(row["name"]) for row in rows if row["unavailability"]["value"] == 1}

    assert never() == tool("pandapower.topology").unsupplied_buses(net) == {21, 31, 32}
    assert never(generators=True) == {31, 32}


def test_columns_added_to_loads_are_read():
    net = tool("pandapower.networks").case33bw()
    net.load["NumCust"] = net.load.index + 1
    assert gpurel.supply(net, **RATES).demand["customers"] == net.load.NumCust.sum()


def test_attributes_added_to_a_wntr_model_are_read(tmp_path):
    wntr = tool("wntr")
    model = wntr.network.WaterNetworkModel()
    model.add_reservoir("R", 50)
    model.add_junction("J", 0.001)
    model.add_pipe("P", "R", "J")
    model.get_link("P").failure_probability, model.get_node("J").customers = 0.1, 40
    wntr.network.write_json(model, str(path := tmp_path / "model.json"))
    for source in model, path:
        result = gpurel.supply(source, quiet=True)
        assert result.indices["asai"].value == pytest.approx(0.9)
        assert result.demand["customers"] == 40


def test_a_file_is_read_with_no_pandapower_and_nothing_that_it_names_is_run(tmp_path):
    saved = json.loads(tool("pandapower").to_json(tool("pandapower.networks").case9()))
    saved["_object"]["name"] = {
        "_module": "os",
        "_class": "mkdir",
        "_object": str(tmp_path / "ran"),
    }
    (path := tmp_path / "net.json").write_text(json.dumps(saved))
    code = (
        "import gpurel, sys; print(gpurel.inspect(sys.argv[1])['network']['edges'], *sys.modules)"
    )
    edges, *modules = subprocess.check_output([sys.executable, "-c", code, path], text=True).split()

    assert edges == "9"
    assert {"pandapower", "pandas"}.isdisjoint(modules)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["Net1", "Net3", "Net6", "ky10"])
@pytest.mark.parametrize("as_json", [False, True])
def test_a_wntr_model_gives_the_network_of_its_file(name, as_json, tmp_path):
    wntr = tool("wntr")
    path = Path(wntr.__file__).parent / "library" / "networks" / f"{name}.inp"
    model = wntr.network.WaterNetworkModel(str(path))
    wntr.network.write_json(model, str(saved := tmp_path / "model.json"))
    sources = saved if as_json else model, path
    ours, theirs = (read_network(each, Reading(directed=True)) for each in sources)

    assert (ours.names, links_of(ours)) == (theirs.names, links_of(theirs))
    assert ours.directions.tolist() == theirs.directions.tolist()
    lengths = theirs.edge_cells.floats("length")
    assert ours.edge_cells.floats("length") == pytest.approx(lengths, nan_ok=True)
    assert ours.utility.demands == pytest.approx(theirs.utility.demands)


def test_a_pandas_table_works_wherever_a_file_does(tmp_path):
    pandas = tool("pandas")
    texts = {
        "network": "name,from,to,MTBF (years),risks\nx,1,2,2,d\ny,2,3,,d\nz,3,1,1,\nw,3,4,5,\n",
        "node_table": "node,mtbf\n1,9000\n4,\n",
        "risk_table": "risk,mtbf\nd,20000\n",
        "pairs": "source,target,weight\n1,4,2\n2,3,1.5\n",
    }
    files = {name: tmp_path / f"{name}.csv" for name in texts}
    for name, text in texts.items():
        files[name].write_text(text)
    frames = {name: pandas.read_csv(path) for name, path in files.items()}
    indexed = frames | {
        "network": frames["network"].set_index(["from", "to"]),
        "node_table": frames["node_table"].set_index("node").rename_axis(None),
    }
    first, *others = (
        answer_of(gpurel.availability(**each, **RATES, fail="both", importance=True, seed=1))
        for each in (files, frames, indexed)
    )
    assert others == [first] * 2
    offers = pandas.DataFrame({"from": [1, 2], "to": [4, 3]})
    assert gpurel.design_add(frames["network"], candidates=offers, **RATES).added == [["1", "4"]]


def test_a_table_of_pairs_a_matrix_and_a_gap():
    pandas = tool("pandas")
    assert links_of(read_network(pandas.DataFrame([[0, 1], [1, 2]]), Reading())) == [
        ("0", "1"),
        ("1", "2"),
    ]
    matrix = pandas.DataFrame([[0, 1], [1, 0]], index=["007", "b"], columns=["007", "b"])
    assert links_of(read_network(matrix, Reading())) == [("007", "b")]
    with pytest.raises(gpurel.InputError, match="the row '1' lacks one"):
        gpurel.inspect(pandas.DataFrame({"from": [1, 2], "to": [2, None]}))


def test_results_go_back_to_pandas_with_names_as_text():
    tool("pandas")
    result = gpurel.supply([("007", "=1"), ("=1", "NA")], sources="007", importance=True, **RATES)
    nodes = result.to_pandas()
    assert nodes["name"].tolist() == ["007", "=1", "NA"]
    assert nodes["unavailability"].tolist() == pytest.approx([0, 1 / 401, 1 - (400 / 401) ** 2])
    assert result.to_pandas("importance")["source"].tolist() == ["007", "=1"]
    assert gpurel.estimate([(1, 2)], quiet=True).to_pandas()["z"].tolist() == [0, 1]
    with pytest.raises(gpurel.InputError, match=r"no table 'curve'\. It has 'indices', 'nodes'"):
        result.to_pandas("curve")
