"""Runs the examples of the README and docs/, each page in order, in a folder of its own.

A `text` block lists lines that the command before it must print, in that order.
"""

import re
import shlex
import shutil
from pathlib import Path

import networkx as nx
import pytest

import gpurel

ROOT = Path(__file__).parents[1]
DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *DOCS]

# What a test has no GPU, cluster or hours for. tests/runs/test_cluster.py has a real cluster.
STAND_INS = {
    r"--trials 1e(9|11)": "--trials 1e3 --method orderings",
    r"--backend cuda|--devices 0,1|--scheduler \S+": "",
    r"world-backbone-gpu.toml": r"\g<0> --backend auto --trials 100",
    r"/data/run": "spot",
    r"\$job": "1",
    r"\[0-9\]\*": "1",
}
LARGE_EXAMPLES = "README.md", "large.md"
# It names the machine and the time taken.
LAST_LINE = re.compile(r"; \w+ \(.*\), [\d.]+ s$")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(script):
    for pattern, stand_in in STAND_INS.items():
        script = re.sub(pattern, stand_in, script)
    steps = (
        shlex.split(step, comments=True) for step in re.split(r"&&|\n", script.replace("\\\n", ""))
    )
    return [words[1:] for words in steps if words[:1] == ["gpurel"]]


def lines(text):
    return [LAST_LINE.sub("", line.rstrip()) for line in text.splitlines() if line.strip()]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in LARGE_EXAMPLES))
        for page in PAGES
        if blocks(page)
    ],
)
def test_the_examples_run_and_print_what_is_shown(page, cli, native, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs" / "networks", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, body in blocks(page):
        assert language in ("sh", "toml", "python", "text")
        to_run = commands(body) if language == "sh" else []
        if language == "toml":
            Path("example.toml").write_text(body)
            to_run = [["run" if body.startswith("command") else "redundancy", "example.toml"]]
        elif language == "python":
            exec(body, {"gpurel": gpurel, "nx": nx})
        elif language == "text":
            remaining = iter(lines(printed))
            assert [line for line in lines(body) if line not in remaining] == [], printed
        for words in to_run:
            outcome = cli(*words)
            assert outcome.status == 0, (words, outcome.err)
            printed = outcome.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_manual_lists_every_page_and_every_public_name():
    readme, api = (
        path.read_text("utf-8") for path in (PAGES[0], ROOT / "docs/reference/python.md")
    )
    assert [page for page in DOCS if f"| [{page.relative_to(ROOT)}]" not in readme] == []
    assert [name for name in gpurel.__all__ if f"`{name}`" not in api] == []
