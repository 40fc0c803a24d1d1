import csv
import inspect
import io
import json
import os
import pty
import signal
import subprocess
import sys
import time

import networkx as nx
import pytest

import gpurel
from gpurel.cli.commands import COMMANDS
from gpurel.model.option_groups import ReadingOptions
from gpurel.output import numbers
from gpurel.readers.reading import Reading
from tests.command_line import COMMAND
from tests.references import FIVE_NODES, GERMANY50, SPECTRA

RATES = ["--mtbf", "4000", "--mttr", "10"]


def test_the_table_fits_a_screen_and_leads_with_the_indices(cli):
    outcome = cli("estimate", GERMANY50, *RATES, "--seed", 1, "--max-memory", 0)
    lines = outcome.out.splitlines()

    assert outcome.status == 0
    assert len(lines) <= 23
    # The exact unavailability, 6.879e-5, is 4.16 nines and 36.2 minutes a year.
    assert lines[3].split()[0] == "Availability"
    assert "4.16 nines" in lines[3]
    assert "36.2 minutes a year" in lines[4]
    assert "0.002874" in outcome.out
    assert "100,000 trials, seed 1" in lines[-1]


def test_with_no_failures_seen_the_table_gives_only_the_safe_ends(cli, tmp_path):
    nx.write_edgelist(nx.convert_node_labels_to_integers(nx.hypercube_graph(6)), tmp_path / "cube")
    lines = cli(
        "estimate", tmp_path / "cube", *RATES, "--method", "orderings", "--trials", 999
    ).out.splitlines()

    assert len(lines) <= 23
    assert lines[3].split()[:3] == ["Availability", "at", "least"]
    assert lines[6].split()[:5] == ["Mean", "up", "time", "at", "least"]


def test_json_is_the_python_result(cli):
    printed = cli("estimate", GERMANY50, *RATES, "--seed", 1, "--trials", "1e4", "--json").json
    expected = gpurel.estimate(GERMANY50, mtbf=4000, mttr=10, seed=1, trials=10_000).to_dict()
    expected["run"] |= {name: printed["run"][name] for name in ("seconds", "kernel_seconds")}

    assert printed == expected
    assert printed["network"] == {"nodes": 50, "edges": 88, "components": 1, "bridges": 0}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_every_flag_is_a_python_keyword(command):
    function = getattr(gpurel, command.name.replace(" ", "_"))
    keywords = inspect.signature(function).parameters.keys() - {"more"}
    only_in_python = keywords & {"client", "is_up", "distribution"}
    assert {*command.options, *only_in_python} == keywords | {"json"}


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("supply", "--lost-nodes"),
        ("supply", "--min-flow"),
        ("bounds", "--seed"),
        ("design place", "--min-flow"),
    ],
)
def test_help_leaves_out_a_flag_that_does_not_apply(cli, command, flag):
    assert flag in cli("estimate", "--help").out
    assert flag not in cli(*command.split(), "--help").out


def test_every_reading_option_has_a_default():
    assert {*ReadingOptions.__annotations__, "directed"} == set(Reading.__annotations__)


def test_output_saves_json_or_csv(cli, tmp_path):
    printed = cli("estimate", FIVE_NODES, *RATES, "--json", "--output", tmp_path / "a.json").json
    gpurel.estimate(FIVE_NODES, output=tmp_path / "b.CSV")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "b.CSV").read_text())))

    assert json.loads((tmp_path / "a.json").read_text()) == printed
    assert [row["count"] for row in rows] == SPECTRA["five-nodes"]["counts"][:5]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.CSV"]


def test_output_never_overwrites_the_network(cli, tmp_path):
    network = tmp_path / "links.csv"
    network.write_text("source,target\na,b\n")
    outcome = cli("estimate", network, "--output", network)

    assert outcome.status == 2
    assert "would overwrite the network" in outcome.err
    assert network.read_text() == "source,target\na,b\n"


def test_a_full_disk_keeps_the_old_file_and_still_prints(cli, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    (tmp_path / "a.json").write_text("old")
    outcome = cli("estimate", FIVE_NODES, *RATES, "--output", tmp_path / "a.json")

    assert outcome.status == 1
    assert "No space left" in outcome.err
    assert "Availability" in outcome.out
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["[red]missing.csv"], "[red]missing.csv: no such file"),
        ([os.devnull], "is empty"),
        (["topohub:sndlib/germany5"], "Did you mean 'sndlib/germany50'"),
        ([FIVE_NODES, "--mtbf", "-3"], "--mtbf is -3"),
        ([FIVE_NODES, "--levels", "8"], "only 7 elements"),
        ([GERMANY50, "--method", "exact", "--max-memory", "1kB"], "Use --method auto"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, message):
    outcome = cli("estimate", *arguments)

    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert outcome.err.count("\n") == 1


def test_standard_input_and_notices_on_standard_error(cli, monkeypatch):
    def run(*flags):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"a b\nb b\na b\n")))
        return cli("estimate", "-", "--json", *flags)

    loud, quiet = run(), run("--quiet")
    assert loud.json["network"]["edges"] == 2
    assert "Notice: Dropped 1 loop" in loud.err
    assert quiet.err == ""
    assert quiet.json["notices"] == loud.json["notices"]


@pytest.mark.parametrize("backend", ["native", "numpy"])
@pytest.mark.usefixtures("native")
def test_a_terminal_shows_progress_and_ctrl_c_stops_even_an_endless_batch(backend):
    ours, theirs = pty.openpty()
    endless = ["--method", "orderings", "--trials", "1e15", "--batch-size", "1e15"]
    command = [*COMMAND, "estimate", GERMANY50, "--backend", backend, *endless]
    with subprocess.Popen(command, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process:
        try:
            os.close(theirs)
            shown = b""
            while shown.count(b"left") < 3:
                shown += os.read(ours, 4096)
            time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
            assert b"Traceback" not in os.read(ours, 65536)
        finally:
            process.kill()
            os.close(ours)


def test_help_loads_no_heavy_library():
    check = "import sys, gpurel.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize(
    ("hours", "text"),
    [(0.5, "30 minutes"), (47, "47 hours"), (96, "4 days"), (8766, "1 year"), (1e-6, "3.6 ms")],
)
def test_durations_are_in_everyday_units(hours, text):
    assert numbers.duration(hours) == text


def test_a_flag_that_is_given_twice_keeps_its_last_value_and_says_so(cli):
    words = "estimate", FIVE_NODES, "--terminal", 0, "--terminal", 3, "--terminal", 4, "--json"
    twice = cli(*words, "--lost-nodes", 0, "--lost-nodes=1")
    notice = "--lost-nodes was given 2 times, but it takes one value. Only the last is used"

    assert twice.json["criterion"]["lost_nodes"] == 1
    assert twice.err.count("Notice") == twice.err.count(notice) == 1
    assert twice.json["notices"][0].startswith(notice)
    assert not cli(*words, "--lost-nodes", 1).json["notices"]
