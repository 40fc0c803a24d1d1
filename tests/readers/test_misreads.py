"""Small inputs that are easy to misread. Each case has its right answer, and says where from."""

import json
import shutil

import pytest

from tests.references import DATA

CASES = [
    case
    for name in ("misreads.json", "meanings.json")
    for case in json.loads((DATA / name).read_text())
]
# With both an answer and a message, either would do. These are the cases that get the message.
ONLY_TOLD = {"edited.m", "sewer.inp", "tie.csv", "optical.json", "dss-lines.csv"}
ONLY_TOLD |= {"cut_heading.geojson"}
# The first is given to three digits. The second sums each link's rate times its repair time, which
# is 1e-4 more than the exact chance of being down.
TOLERANCES = {"world_mercator.geojson": 1e-3, "mw-load1.csv": 2e-4}
# Water passes a check valve both ways unless the run is told that links have directions.
MORE_FLAGS = {"check_valve.inp": ["--directed"]}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_it_gives_the_right_answer_or_says_why_not(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, (command, *flags) = case["file"], case["args"]
    if "copy" in case:
        shutil.copy(DATA / case["copy"], name)
    else:
        (tmp_path / name).write_text(case["text"])
    for other, text in case.get("more", {}).items():
        (tmp_path / other).write_text(text)
    outcome = cli(command, name, *flags, *MORE_FLAGS.get(name, []), "--json")

    indices = case.get("indices", {}) | {k: case[k] for k in ["unavailability"] if k in case}
    if name in ONLY_TOLD or not (indices or "counts" in case):
        assert case["says"] in outcome.out + outcome.err
    elif "counts" in case:
        assert case["counts"].items() <= outcome.json["network"].items()
    else:
        found = {index: outcome.json["indices"][index]["value"] for index in indices}
        assert found == pytest.approx(indices, rel=TOLERANCES.get(name, 1e-9))
