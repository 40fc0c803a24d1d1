"""A program written against a release keeps working. The lists were saved by that release."""

import json
import re

import pytest
import typer

import gpurel
from gpurel.cli.app import app
from tests.release import surface
from tests.release.runs import QUERIES
from tests.release.save import RELEASES

SURFACES = {
    path.parent.name: json.loads(path.read_text()) for path in RELEASES.glob("*/surface.json")
}
FORMATS = "csv tsv edgelist matrix xlsx graphml gexf sndlib tntp json dot gml mtx pajek epanet"
CHOICES = {
    "--format": f"{FORMATS} matpower dimacs",
    "--method": "auto exact masks orderings rare",
    "--backend": "auto cuda native numpy",
    "--fail": "edges nodes both",
    "--opposite-links": "auto merge parallel",
}
# A config key is a flag, or the keyword where that differs.
PLURALS = {
    "--terminal": "terminals",
    "--source": "sources",
    "--column": "columns",
    "--node": "nodes",
}

released = pytest.mark.parametrize("promised", SURFACES.values(), ids=SURFACES)


def released_commands(but=()):
    cases = [
        pytest.param(promised, command, id=f"{release}-{command}")
        for release, promised in SURFACES.items()
        for command in promised["flags"]
        if command not in but
    ]
    return pytest.mark.parametrize(("promised", "command"), cases)


@released
def test_no_name_member_keyword_or_default_is_gone(promised):
    present = surface.python_surface()
    for name, then in promised["python"].items():
        now = present[name]
        if "members" in then:
            assert set(then["members"]) <= set(now["members"]), name
            assert set(then["bases"]) <= set(now["bases"]), name
            continue
        assert now["positions"][: len(then["positions"])] == then["positions"], name
        assert then["keywords"].keys() <= now["keywords"].keys(), name
        defaults = {key: text for key, text in then["keywords"].items() if text is not None}
        assert defaults.items() <= now["keywords"].items(), name
    assert re.fullmatch(r"\d+\.\d+\.\d+.*", gpurel.__version__)


@released_commands()
def test_no_flag_is_gone(promised, command):
    """A flag that never applied may be hidden, so the help is made to show those too."""
    parsed = typer.main.get_command(app)
    for word in command.split():
        parsed = parsed.commands[word]
    for parameter in parsed.params:
        parameter.hidden = False
    present = surface.flags(
        parsed.get_help(
            parsed.make_context("", [], resilient_parsing=True, help_option_names=["-h", "--help"])
        )
    )
    assert promised["flags"][command].items() <= present.items()


@released_commands(but=("run", ""))
def test_no_config_key_is_gone(promised, command, cli, tmp_path):
    """Keys are checked in order, so the error names the last only if all others are known."""
    flags = promised["flags"][command]
    values = {flag: '"1"' if takes_value else "true" for flag, takes_value in flags.items()}
    values = {
        key: text for key, text in values.items() if key not in ("-h", "--help", "--no-header")
    }
    arguments = promised["python"][command.replace(" ", "_")]["positions"][:1]
    for spell in (
        lambda flag: flag[2:],
        lambda flag: PLURALS.get(flag, flag[2:].replace("-", "_")),
    ):
        lines = [f'command = "{command}"', *(f'{name} = "1"' for name in arguments)]
        lines += [f"{spell(flag)} = {text}" for flag, text in values.items()]
        (tmp_path / "all.toml").write_text("\n".join([*lines, "zzz = 1"]))
        assert "has no key 'zzz'" in cli("run", tmp_path / "all.toml").err


@pytest.mark.parametrize("flag", CHOICES)
def test_no_choice_is_gone(flag, cli):
    error = cli("estimate", RELEASES / "inputs" / "links.csv", flag, "zzz").err
    assert set(CHOICES[flag].split()) <= set(re.findall(r"\w+", error.partition("one of")[2]))


@released
@pytest.mark.parametrize("name", QUERIES)
def test_no_field_of_inspect_or_doctor_is_gone(promised, name, cli, native, monkeypatch):
    monkeypatch.chdir(RELEASES / "inputs")
    assert set(promised["queries"][name]) <= surface.field_paths(cli(*QUERIES[name], "--json").json)
