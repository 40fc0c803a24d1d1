"""PSS/E RAW files and PyPSA's exports. Each sample is written here from its format's layout."""

import zipfile

import pytest

import gpurel
from gpurel import InputError
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.readers.helpers import links_of
from tests.readers.samples import psse_case, workbook

WINDINGS = "1.0, 0.0, 0.0, 70.0\n"
# Bus 1 is the swing bus, and bus 5 is isolated. The generator at bus 3 is off.
BUSES = {1: 3, 2: 1, 3: 2, 4: 1, 5: 4}
BRANCHES = [(1, 2, 1), (2, -1, 1), (2, 3, 1), (1, 3, 0), (4, 5, 1)]
TRANSFORMER = f"3, 4, 0, '1 ', 1, 1, 1, 0, 0, 2, 'T/1, a', 1\n0, 0.1, 100\n{WINDINGS}1.0, 0.0\n"


def case(version, transformers=TRANSFORMER):
    loads = [(4, 1, 30), (4, 1, 10), (2, 0, 99), (3, 1, 5)]
    return psse_case(version, BUSES, BRANCHES, transformers, loads, [(1, 1), (3, 0)])


@pytest.mark.parametrize("version", range(30, 36))
def test_a_raw_file_brings_its_links_sources_and_loads(tmp_path, version):
    (path := tmp_path / "case").write_text(case(version))
    network = read_network(path, Reading())
    result = gpurel.supply(path, failure_probability=0.1, quiet=True)

    assert links_of(network) == [("1", "2"), ("2", "1"), ("2", "3"), ("3", "4")]
    assert network.labels["4"] == "BUS, 4/A"
    assert network.columns["capacity"].tolist() == ["50.0", "50.0", "50.0", "70.0"]
    assert network.columns["length"].tolist() == ["12.5", "12.5", "12.5", ""]
    unserved = 5 * (1 - 0.99 * 0.9) + 40 * (1 - 0.99 * 0.81)
    assert result.indices["demand_not_served"].value == pytest.approx(unserved)
    assert result.demand == {"total": 45, "unit": "MW", "customers": 2}


@pytest.mark.parametrize(
    ("status", "buses"), [(1, "234"), (2, "24"), (3, "23"), (4, "34"), (0, "")]
)
def test_the_status_of_three_windings_says_which_are_in_service(read, status, buses):
    record = f"2, 3, 4, '1', 1, 1, 1, 0, 0, 2, 'T', {status}\n0, 0.1, 100\n{WINDINGS * 3}"
    assert [one for one, _ in links_of(read("a.raw", case(33, record)))[3:]] == list(buses)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (case(33).replace(", 33,", ", 36,"), "version 36, and gpurel reads versions 30 to 35"),
        (case(33).replace("0, 100.0, 33", "1, 100.0, 33"), "only the changes"),
        (case(33).replace("\n2, 3,", "\n2, 8,"), "'8', an undeclared node"),
        (case(33).partition("\n2, 3,")[0], "ends inside the branch data"),
    ],
    ids=range(4),
)
def test_a_raw_file_that_cannot_be_read_whole_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.raw", text)


PYPSA = {
    "buses": [["name", "v_nom"], ["a", 380], ["b", 380], ["c", 110], ["d", 110]],
    "lines": [["name", "bus0", "bus1", "active"], [0, "a", "b", True], [1, "a", "b", False]],
    "transformers": [["name", "bus0", "bus1", "s_nom"], [0, "b", "c", 100]],
    "links": [["name", "bus0", "bus1", "p_nom"], ["hvdc", "c", "d", 50]],
    "generators": [["name", "bus", "carrier"], ["g", "a", "gas"], ["shed", "d", "load"]],
    "loads": [["name", "bus", "p_set"], ["x", "c", 10], ["y", "d", 0], ["z", "d", 1]],
    "snapshots": [["", "snapshot", "generators"], [0, "winter", 1], [1, "summer", 3]],
    "loads-p_set": [["", "y"], [0, 10], [1, 2]],
}


@pytest.fixture
def exports(tmp_path):
    (folder := tmp_path / "grid").mkdir()
    with zipfile.ZipFile(tmp_path / "grid.zip", "w") as archive:
        for name, rows in PYPSA.items():
            text = "".join(",".join(map(str, row)) + "\n" for row in rows)
            (folder / f"{name}.csv").write_text(text)
            archive.writestr(f"grid/{name}.csv", text)
    (tmp_path / "grid.xlsx").write_bytes(workbook(**PYPSA))
    return tmp_path


@pytest.mark.parametrize("name", ["grid", "grid.zip", "grid.xlsx"])
def test_a_pypsa_export_is_read_whole(exports, name):
    result = gpurel.supply(exports / name, failure_probability=0.1, quiet=True)

    # The weighted mean of the load y is (10 + 3 * 2) / 4.
    assert result.indices["demand_not_served"].value == pytest.approx(10 * 0.19 + 5 * 0.271)
    assert not [notice for notice in result.notices if "not used" in notice]


def test_one_table_of_a_larger_network_is_never_read_in_silence(exports):
    assert "give its folder" in gpurel.inspect(exports / "grid" / "lines.csv")["notices"][0]
    assert "'transformers'" in "".join(
        gpurel.inspect(exports / "grid.xlsx", sheet="lines")["notices"]
    )
