"""The HTML report, the command that repeats a run, comparisons, and notebooks."""

import csv
import json
import shlex
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest

import gpurel
from gpurel.output.tables.side_by_side import verdict_on
from tests.pages import AWKWARD, Page, awkward_ring, read_page
from tests.references import CONFIGS

FIVE_NODES = CONFIGS / "networks" / "five-nodes.csv"
RATES = ["--mtbf", "990", "--mttr", "10"]
TRIANGLE, LINE = [(1, 2), (2, 3), (3, 1)], [(1, 2), (2, 3)]

# With q = 0.01, a triangle is down with chance 3q² - 2q³ = 2.98e-4, or 2.61 hours a year.
# With no repair it lasts 990 (1/3 + 1/2) = 825 hours, or 34.4 days.
ANALYSES = {
    "estimate": (["estimate", "t.csv", *RATES], "down for about 2.61 hours a year"),
    "no rates": (["estimate", "t.csv"], "at least 2 failed edges"),
    "availability": (["availability", "t.csv", *RATES, "--importance"], "2.61 hours a year"),
    "no repair": (["availability", "t.csv", "--mtbf", "990"], "lasts 34.4 days"),
    "supply": (["supply", "t.csv", *RATES, "--source", "a", "--importance"], "105 minutes a year"),
    "add for supply": (
        ["design", "add", "line.csv", *RATES, "--source", "a", "--goal", "supply"],
        "Adding a - c cuts the unserved demand",
    ),
    "bounds": (["bounds", "t.csv", *RATES, "--require", "99.99%"], "certain to fall short"),
    "lifetime": (["lifetime", "t.csv", "--mtbf", "990"], "lasts 34.4 days"),
    "signature": (["signature", "t.csv", "--fail", "both"], "each of 2 types"),
    "redundancy": (["redundancy", "t.toml"], "system is down for about 2.61 hours a year"),
    "new": (["design", "new", "--nodes", "4", "--edges", "5"], "4 nodes and 5 edges"),
    "add": (["design", "add", "line.csv", *RATES], "Adding a - c cuts the downtime"),
    "place": (["run", CONFIGS / "lan-placement.toml"], "The best placement found lasts"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("source,target\na,b\nb,c\nc,a\n")
    Path("line.csv").write_text("source,target\na,b\nb,c\n")
    Path("t.toml").write_text("[[block]]\nneeded=2\n[[block.unit]]\ncount=3\nmtbf=990\nmttr=10\n")
    with Path("awkward.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target"), *awkward_ring()])


@pytest.mark.slow
@pytest.mark.parametrize(("command", "lead"), ANALYSES.values(), ids=ANALYSES)
def test_a_saved_result_of_any_analysis_gives_a_whole_report(cli, command, lead):
    saved = cli(*command, "--json", "--output", "saved.json").json
    assert cli("report", "saved.json", "--output", "report.html").status == 0
    page = read_page(Path("report.html"))
    assert lead in page.texts["h1"][0]
    assert page.texts["h2"] == [
        *("Plots", "Tables", "Assumptions"),
        *["Input"] * ("account" in saved["run"]),
        *("Notices", "To repeat this run"),
    ]
    assert page.pictures
    assert all(notice in page.texts["li"] for notice in saved["notices"])
    assert all(
        value.startswith("data:") for name, value in page.attributes if name in ("src", "href")
    )
    assert "url(" not in page.texts["style"][0]

    again = cli(*shlex.split(page.texts["code"][0])[1:], "--json").json
    for each in saved, again:
        each["run"].pop("kernel_seconds", None)
        del each["run"]["seconds"], each["record"]["seeds"], each["run"]["seed"], each["checksum"]
    assert again == saved


def test_the_command_repeats_a_sampled_run_with_awkward_names(cli):
    terminals = AWKWARD[:3]
    first = gpurel.estimate(
        "awkward.csv",
        terminals=terminals,
        method="masks",
        trials=300,
        levels=range(2, 4),
        header=True,
    )
    again = cli(*shlex.split(first.run.repeat)[1:], "--json").json
    assert again["criterion"]["terminals"] == terminals
    assert again["spectrum"] == first.to_dict()["spectrum"]
    assert 0 < first.spectrum.z[0] < 1


def test_a_graph_in_memory_gets_a_python_call():
    network = nx.grid_2d_graph(3, 3)
    first = gpurel.estimate(network, terminals=[(0, 0), (2, 2)], method="orderings", trials=99)
    again = eval(first.run.repeat, {"gpurel": gpurel, "network": network})
    assert again.spectrum.z.tolist() == first.spectrum.z.tolist()


def test_new_rates_keep_the_way_that_the_trials_were_made(cli):
    cli("estimate", "t.csv", "--output", "t.json")
    lines = cli("report", "t.json", *RATES, "--json").json["run"]["repeat"].splitlines()
    assert lines == ["# t.json: gpurel estimate t.csv", "gpurel report t.json --mtbf 990 --mttr 10"]


def test_too_few_failures_lead_with_a_bound():
    gpurel.estimate(
        nx.complete_graph(7),
        failure_probability=1e-4,
        method="orderings",
        trials=5,
        seed=1,
        quiet=True,
        output="few.html",
    )
    page = read_page(Path("few.html"))
    assert "at most" in page.texts["h1"][0]
    assert "did not converge" in page.texts["header"][0]


def test_results_are_compared_side_by_side(cli):
    for name in "t", "line":
        cli("estimate", f"{name}.csv", "--output", f"{name}.json")
    shown = cli("report", "line.json", "t.json", *RATES, "--output", "both.html").out
    # The line is down with chance 1 - 0.99².
    assert shown.startswith("t.json is down the least.")
    assert ["Unavailability", "0.0199", "2.980e-04"] in [
        line.split() for line in shown.splitlines()
    ]
    page = read_page(Path("both.html"))
    assert page.texts["th"][:3] == ["", "line.json", "t.json"]
    assert all({"line.json", "t.json"} <= set(texts) for texts in page.pictures)

    cli("report", "line.json", "t.json", *RATES, "--output", "both.csv")
    rows = list(csv.DictReader(Path("both.csv").read_text().splitlines()))
    assert [float(row["unavailability"]) for row in rows] == pytest.approx([0.0199, 2.98e-4])


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (
            {"risk_table": {"duct": {"mtbf": 900, "mttr": 9}}},
            "They differ in their shared-risk groups: first has none, second has 1.",
        ),
        ({"lost_nodes": 1}, "They differ in what counts as up, or in what can fail."),
        ({"mttr": 5}, "They were given different rates."),
    ],
)
def test_no_winner_is_named_among_results_with_different_assumptions(other, difference):
    ring = nx.cycle_graph(5)
    nx.set_edge_attributes(ring, {(0, 1): "duct", (2, 3): "duct"}, "risks")
    usual = {"mtbf": 990, "mttr": 10, "quiet": True}
    first, second = (gpurel.availability(ring, **usual | each) for each in ({}, other))
    sentences = verdict_on(gpurel.report({"first": first, "second": second}, quiet=True))

    assert "none is named the best" in sentences[0]
    assert sentences[1] == difference
    assert [each.split()[0] for each in sentences[2:]] == ["first", "second"]


def test_a_saved_comparison_opens_again(cli):
    results = {"ring": gpurel.estimate(TRIANGLE), "line": gpurel.lifetime(LINE, mtbf=5)}
    saved = gpurel.report(results, output="both.json").to_dict()
    assert json.loads(Path("both.json").read_text()) == saved
    assert cli("report", "both.json", "--json").json == saved
    with pytest.raises(gpurel.InputError, match="compares several results"):
        gpurel.load("both.json")


def test_no_winner_is_named_while_the_intervals_overlap():
    runs = [
        gpurel.estimate(FIVE_NODES, mtbf=99, mttr=1, method="orderings", trials=2000, seed=seed)
        for seed in (1, 2)
    ]
    assert runs[0].indices["unavailability"] != runs[1].indices["unavailability"]
    assert "cannot tell" in Page(gpurel.report(runs)._repr_html_()).texts["p"][0]


def test_a_notebook_shows_tables():
    cell = Page(gpurel.estimate(TRIANGLE, mtbf=990, mttr=10)._repr_html_())
    assert cell.tags.count("table") == 2
    assert {"Unavailability", "2.980e-04"} <= set(cell.texts["td"])


def test_names_stay_text_in_every_output(cli):
    command = ["availability", "awkward.csv", *RATES, "--importance"]
    shown = cli(*command, "--output", "saved.json").out
    assert "[red]x[/red]" in shown
    cli("report", "saved.json", "--output", "names.html")
    page, cell = read_page(Path("names.html")), Page(gpurel.load("saved.json")._repr_html_())
    for each in page, cell:
        assert {f"{one} - {other}" for one, other in awkward_ring()} <= set(each.texts["td"])
        assert "script" not in each.tags
        assert "onerror" not in dict(each.attributes)
    assert set(AWKWARD[2:]) <= set(page.pictures[0])

    cli("report", "saved.json", "--output", "names.csv")
    rows = list(csv.DictReader(Path("names.csv").read_text("utf-8").splitlines()))
    assert [row["source"] for row in rows] == [*AWKWARD[:4], "'=1+1", AWKWARD[5]]


def test_a_line_break_in_a_name_starts_no_row_and_moves_no_cursor(cli):
    network = nx.cycle_graph(["a\r=1+1", "b\x1b[2J", "c"])
    gpurel.availability(network, mtbf=9, mttr=1, importance=True, output="rows.csv")
    with Path("rows.csv").open(newline="") as file:
        assert len(list(csv.reader(file))) == 4
    gpurel.availability(network, mtbf=9, mttr=1, importance=True, output="rows.json")
    shown = cli("report", "rows.json").out
    assert r"b\x1b[2J" in shown
    assert not {"\r", "\x1b"} & set(shown)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "a.pdf"], "must end in .json, .csv, .geojson or .html"),
        (["--plot", "a.html"], "must end in .png, .svg or .pdf"),
        (["--plot", "nowhere/a.png"], "there is no folder nowhere"),
        (["--plot", "a.png", "--checkpoint", "a.png"], "would overwrite a checkpoint"),
    ],
)
def test_a_bad_destination_is_refused_before_the_run(cli, flags, message):
    outcome = cli("estimate", "t.csv", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


# It runs in the frame around the report, since the report itself allows no script.
_PROBE = """<iframe src="names.html" width="400" height="800" onload="
  const page = this.contentDocument;
  document.body.textContent = JSON.stringify({
    widths: [...page.images].map(image => image.naturalWidth),
    requests: this.contentWindow.performance.getEntriesByType('resource').map(each => each.name),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    font: this.contentWindow.getComputedStyle(page.body).fontFamily,
    title: page.title,
    text: page.body.innerText,
  })"></iframe>"""


@pytest.mark.slow
def test_chromium_shows_the_report_on_a_phone_with_no_request(cli, tmp_path):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("Chromium is not installed")
    cli("availability", "awkward.csv", *RATES, "--importance", "--output", "names.html")
    Path("probe.html").write_text(_PROBE)
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    done = subprocess.run(
        [browser, *flags, (tmp_path / "probe.html").as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=True,
    )
    seen = json.loads(Page(done.stdout).text)
    assert len(seen["widths"]) == 2
    assert min(seen["widths"]) > 300
    assert (seen["requests"], seen["overflow"]) == ([], 0)
    assert "Content Security Policy" not in done.stderr
    assert "system-ui" in seen["font"]
    assert seen["title"].startswith("awkward.csv: The network is down")
    assert all(name in seen["text"] for name in AWKWARD)
