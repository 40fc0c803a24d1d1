"""What a release saved opens whole, and its trials still count. That release is the source."""

import json
import shutil

import pytest

import gpurel
from gpurel.kernels.problem import STREAM_VERSION
from tests.release.runs import RUNS, SAMPLED, STOPPED
from tests.release.save import RELEASES
from tests.release.surface import field_paths

pytestmark = pytest.mark.usefixtures("native")


def saved_files(names, suffix=".json"):
    """Runs a test on each release's file of each name. A plain run takes the oldest that has it."""
    cases = []
    for name in names:
        paths = sorted(RELEASES.glob(f"*/{name}{suffix}"))
        assert paths, f"no release has saved {name}{suffix}"
        for path in paths:
            marks = [pytest.mark.slow] * (path != paths[0] or "contraction" in name)
            cases.append(pytest.param(path.parent.name, name, marks=marks))
    return pytest.mark.parametrize(("release", "name"), cases, indirect=["release"])


@pytest.fixture
def release(request, tmp_path, monkeypatch):
    """A copy of a release's files, with the working folder inside."""
    shutil.copytree(RELEASES / request.param, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(shutil.copytree(RELEASES / "inputs", tmp_path / "inputs"))
    return tmp_path


def read(path):
    return json.loads(path.read_text())


def must_repeat(record):
    """Only a new random stream may change what a seed gives. Stream 3 changed only contraction."""
    is_contracted = any("tuning" in tally for tally in record["tallies"])
    return record["stream"] == STREAM_VERSION or (record["stream"] == 2 and not is_contracted)


def values(result):
    return {name: ends["value"] for name, ends in result.get("indices", {}).items()}


@saved_files(RUNS)
def test_a_result_opens_with_every_field_as_it_was(release, name, cli):
    path = release / f"{name}.json"
    saved = read(path)
    for then, now in zip(
        saved.get("results", [saved]),
        (opened := cli("report", path, "--json").json).get("results", [opened]),
        strict=True,
    ):
        own = ("format", "record", "checksum")
        assert {key: now[key] for key in then if key not in own} == {
            key: field for key, field in then.items() if key not in own
        }
    assert cli("report", path).status == 0


@saved_files([name for name in RUNS if name != "comparison"])
def test_a_result_can_be_worked_out_again_from_its_record(release, name):
    saved = read(release / f"{name}.json")
    again = gpurel.report(release / f"{name}.json", confidence=0.9, quiet=True)
    assert values(again.to_dict()) == pytest.approx(values(saved), rel=1e-9)
    assert again.run.trials == saved["run"]["trials"]


@saved_files(RUNS)
def test_the_same_command_has_every_field_and_column_and_the_same_counts(release, name, cli):
    saved = read(release / f"{name}.json")
    fresh = cli(*RUNS[name], "--json", "--output", "table.csv").json
    headings = (release / "inputs" / "table.csv").read_text().splitlines()[0].split(",")
    promised = read(release / "surface.json")["csv"][name]

    assert field_paths(saved) <= field_paths(fresh)
    assert headings[: len(promised)] == promised
    if "record" in saved and must_repeat(saved["record"]):
        assert fresh["record"]["tallies"] == saved["record"]["tallies"]
        assert values(fresh) == pytest.approx(values(saved), rel=1e-9)


@saved_files(SAMPLED)
def test_a_checkpoint_opens_and_resumes(release, name, cli):
    assert_resumes(release / f"{name}.checkpoint", name, cli)


@saved_files(STOPPED, ".stopped.checkpoint")
def test_a_run_that_was_stopped_within_a_step_resumes(release, name, cli):
    path = release / f"{name}.stopped.checkpoint"
    assert gpurel.load(path).run.partial
    assert_resumes(path, name, cli)


def assert_resumes(path, name, cli):
    saved = read(path.with_name(f"{name}.json"))
    so_far = gpurel.load(path).run.trials
    outcome = cli(*RUNS[name], "--checkpoint", path, "--json")

    assert 0 < so_far <= saved["run"]["trials"] == outcome.json["run"]["trials"]
    assert f"which has {so_far:,} trials" in outcome.err
    if must_repeat(saved["record"]):
        assert outcome.json["record"]["tallies"] == saved["record"]["tallies"]


@saved_files(SAMPLED)
def test_old_trials_merge_with_new_ones(release, name, cli):
    fresh = cli(*RUNS[name], "--seed", 99, "--json", "--output", "new.json").json
    merged = gpurel.merge(release / f"{name}.json", "new.json", quiet=True)
    old_trials = read(release / f"{name}.json")["run"]["trials"]
    assert merged.run.trials == old_trials + fresh["run"]["trials"]
