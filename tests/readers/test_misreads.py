"""Small inputs that are easy to misread. Each case in misreads.json has its right answer."""

import json

import pytest

from tests.references import DATA

CASES = json.loads((DATA / "misreads.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["why"])
def test_it_gives_the_right_answer_or_says_why_not(case, cli, tmp_path):
    path = tmp_path / case["file"]
    path.write_text(case["text"])
    outcome = cli(case["args"][0], path, *case["args"][1:], "--json")

    if "says" in case:
        assert case["says"] in outcome.out + outcome.err
    elif "counts" in case:
        assert case["counts"].items() <= outcome.json["network"].items()
    else:
        found = outcome.json["indices"]["unavailability"]["value"]
        assert found == pytest.approx(case["unavailability"], rel=1e-9)
