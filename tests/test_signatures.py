"""What an editor and a type checker see of the public functions."""

import inspect
import runpy
from pathlib import Path

import pytest

import gpurel

ROOT = Path(__file__).parents[1]
FUNCTIONS = [name for name in gpurel.__all__ if name.islower()]
RING = [(1, 2), (2, 3), (3, 1)]

ACCEPTED = """
import datetime, pathlib, gpurel, networkx, numpy, scipy.sparse, scipy.stats
gpurel.estimate("links.csv", mtbf=datetime.timedelta(days=9), mttr="2h", levels=range(3))
gpurel.estimate(numpy.array([[1, 2]]), method="rare").spectrum.z
gpurel.estimate(scipy.sparse.coo_array(numpy.eye(2)), terminals=[(0, 0), 1])
gpurel.availability(networkx.path_graph(3), pairs={(0, 2): 1.0}, fail="both")
gpurel.supply([("a", "b")], node_table={"b": {"demand": 1}}, exceed=[0, "10%"], seed=1)
gpurel.lifetime(pathlib.Path("a.gml"), distribution=scipy.stats.lognorm(0.5), format="gml")
gpurel.report("a.json", confidence=0.9).indices
gpurel.design_new(nodes=4, edges=5)
"""
REFUSED = [
    'gpurel.supply("a.csv", chekpoint="a.json")',
    'gpurel.supply("a.csv", method="orderings")',
    'gpurel.availability("a.csv", backend="gpu")',
    'gpurel.bounds("a.csv", fail="links")',
    'gpurel.inspect("a.csv", format="excel")',
    "gpurel.estimate(42)",
    "gpurel.estimate([1, 2, 3])",
    'gpurel.lifetime("a.csv", node_table=[1])',
    "gpurel.design_new(nodes=4)",
]


def test_the_stub_is_up_to_date():
    script = runpy.run_path(str(ROOT / ".ci" / "stub.py"))
    assert script["STUB"].read_text() == script["stub_text"](), "Run: python .ci/stub.py"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_keyword_that_is_not_known_is_refused(name):
    arguments = {"doctor": [], "design_new": []}.get(name, [RING])
    required = {"nodes": 3, "edges": 3} if name == "design_new" else {}
    with pytest.raises(TypeError, match=f"{name}.* unexpected keyword argument 'sead'"):
        getattr(gpurel, name)(*arguments, sead=1, **required)


@pytest.mark.parametrize("name", ["estimate", "availability", "supply", "bounds", "design_add"])
def test_giving_each_default_is_the_same_as_giving_none(name):
    function = getattr(gpurel, name)
    _, *keywords = inspect.signature(function).parameters.values()
    needed = {"failure_probability": 0.1, "sources": 1, "seed": 1}
    plain = function(RING, **needed).to_dict()
    spelled = function(RING, **{each.name: each.default for each in keywords} | needed).to_dict()
    assert spelled | {"run": None} == plain | {"run": None}


@pytest.mark.slow
def test_an_editor_completes_every_keyword():
    jedi = pytest.importorskip("jedi", reason="needs the test-tools extra")
    for name in FUNCTIONS:
        script = jedi.Script(f"import gpurel\ngpurel.{name}(", project=jedi.Project(ROOT))
        offered = {each.name for each in script.complete()}
        parameters = inspect.signature(getattr(gpurel, name)).parameters.values()
        assert {f"{each.name}=" for each in parameters if each.kind == each.KEYWORD_ONLY} <= offered
        (definition, *_) = script.help(2, len("gpurel.") + 1)
        assert inspect.getdoc(getattr(gpurel, name)).splitlines()[0] in definition.docstring()


@pytest.mark.slow
def test_a_type_checker_refuses_wrong_calls_and_only_those(monkeypatch):
    mypy = pytest.importorskip("mypy.api", reason="needs the lint extra")
    monkeypatch.chdir(ROOT)
    report = mypy.run(
        ["--config-file=", "--follow-imports=silent", "-c", ACCEPTED + "\n".join(REFUSED)]
    )[0]
    lines = {int(line.split(":")[1]) for line in report.splitlines() if ": error:" in line}
    first = ACCEPTED.count("\n") + 1
    assert lines == set(range(first, first + len(REFUSED))), report
