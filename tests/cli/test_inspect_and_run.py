import shutil

import pytest

from tests.references import CONFIGS, FIVE_NODES, SPECTRA

CLEAN = 'command = "estimate"\nnetwork = "links.csv"\nmtbf = 10\nmttr = 1\nlevels = [2, 3]\n'


@pytest.fixture
def config(tmp_path):
    """Saves a config beside links.csv, in a folder that is not the working one."""
    shutil.copy(FIVE_NODES, tmp_path / "links.csv")

    def save(content):
        (tmp_path / "job.toml").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "job.toml"

    return save


def test_inspect_shows_what_was_read(cli, tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("from,to,[red]km\na,b,1\nb,a,2\nb,c,3\nx,x,4\n")
    report = cli("inspect", path, "--json", "--node", "b").json
    shown = cli("inspect", path, "--column", "length=[red]km", "--largest-component").out

    counts = {"nodes": 4, "edges": 3, "components": 2, "bridges": 1, "parallel_links": 1}
    assert report["network"] == counts | {"columns": ["[red]km"]}
    assert report["nodes"] == [{"id": "b", "label": None, "edges": 3}]
    assert "[red]km" in cli("inspect", path).out
    assert shown.split()[:2] == ["Nodes", "3"]
    assert "[red]km  length" in shown
    assert "Dropped 1 loop" in shown


def test_directed_keeps_opposite_arcs(cli, tmp_path):
    (tmp_path / "arcs").write_text("digraph { a -> b -> a }")
    assert cli("inspect", tmp_path / "arcs", "--json").json["network"]["edges"] == 1
    assert cli("inspect", tmp_path / "arcs", "--json", "--directed").json["network"]["edges"] == 2


@pytest.mark.parametrize(
    ("name", "case", "which"),
    [
        ("five-nodes", "five-nodes", 0),
        ("three-pairs", "three-pairs", 0),
        ("twenty-nodes", "wagner-20-24", 1),
        ("twenty-nodes-lost", "wagner-20-24 lost 4", 0),
        ("germany50", "sndlib/germany50", 1),
    ],
)
def test_each_example_config_gives_the_reference_mean_up_time(cli, name, case, which):
    report = cli("run", CONFIGS / f"{name}.toml", "--trials", "1e5", "--json").json
    found, expected = report["indices"]["mean_up_time"], SPECTRA[case]["indices"][which]

    assert found["low"] * (1 - 1e-9) <= expected["mean_up_time"] <= found["high"] * (1 + 1e-9)
    assert found["value"] == pytest.approx(expected["mean_up_time"], rel=0.05)


def test_the_gpu_config_runs_with_fewer_trials(cli):
    flags = ["--backend", "auto", "--trials", "200", "--json"]
    report = cli("run", CONFIGS / "world-backbone-gpu.toml", *flags).json

    assert report["run"]["trials"] == 200
    assert report["criterion"]["lost_nodes"] == report["network"]["nodes"] // 100 > 10
    assert len(list(CONFIGS.glob("*.toml"))) == 13, "a new config needs a test"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        ("# Köln\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("mtbf = 10", 'Failure-Rate = "0.1"').replace("[2, 3]", '"2-3"'),
    ],
    ids=range(5),
)
def test_a_config_is_its_flags_however_it_was_saved(cli, config, content):
    report = cli("run", config(content), "--json").json
    flags = ["--mtbf", 10, "--mttr", 1, "--levels", "2,3", "--json"]
    expected = cli("estimate", FIVE_NODES, *flags).json
    assert (report["indices"], report["spectrum"]) == (expected["indices"], expected["spectrum"])


def test_flags_override_keys_and_their_other_spellings(cli, config):
    path = config(CLEAN + "json = true\nseed = 3\noutput = 'saved.json'\n")
    report = cli("run", path, "--failure-rate", "0.5", "--seed=4").json

    assert report["rates"] == {"failure_rate": 0.5, "repair_rate": 1}
    assert report["run"]["seed"] == 4
    assert path.with_name("saved.json").exists()


def test_a_config_can_run_another_command_and_map_columns(cli, config):
    path = config('command = "inspect"\nnetwork = "a.txt"\nheader = false\n[columns]\nlength = 3\n')
    path.with_name("a.txt").write_text("x y w\n1 2 5\n")
    flags = ["--source-column", 1, "--target-column", 2, "--json"]
    network = cli("run", path, *flags).json["network"]
    assert (network["edges"], network["columns"]) == (2, ["length"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "trails = 5\n", "no key 'trails'. Did you mean 'trials'"),
        (CLEAN + "seed = \n", "line 6"),
        (CLEAN + "quiet = 'yes'\n", "must be true or false"),
        (CLEAN + "seed = true\n", "must be a number or text"),
        (CLEAN + "trials = -1\n", "--trials is -1"),
        (CLEAN + "lost_nodes = 1\nlost-nodes = 2\n", "set twice"),
        (CLEAN.replace("links.csv", "data\\net.csv"), "'single quotes'"),
        (CLEAN.replace("estimate", "run"), "Set it to one of 'estimate'"),
        ('command = "estimate"\n', "NETWORK"),
    ],
    ids=range(9),
)
def test_a_wrong_config_is_refused_with_its_cause(cli, config, content, message):
    outcome = cli("run", config(content))
    assert outcome.status == 2
    assert message in outcome.err
