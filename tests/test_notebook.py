"""Runs the example notebook in a real kernel, and interrupts a run there."""

import base64
import json

import pytest

from tests.test_manual import ROOT

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.usefixtures("native"),
]


@pytest.fixture
def kernel(tmp_path):
    manager = pytest.importorskip("jupyter_client.manager", reason="needs the test-tools extra")
    with manager.run_kernel(cwd=tmp_path) as client:
        yield client


def run(kernel, code, on_display=lambda: None):
    """What the cell shows, by the type of message."""
    shown = {}

    def take(message):
        shown.setdefault(message["msg_type"], []).append(message["content"])
        if message["msg_type"] == "display_data" and len(shown["display_data"]) == 1:
            on_display()

    kernel.execute_interactive(code, output_hook=take, timeout=120)
    return shown


def test_the_example_shows_tables_a_plot_and_progress(kernel):
    cells = json.loads((ROOT / "docs/guide/notebook.ipynb").read_text())["cells"]
    shown = [run(kernel, "".join(each["source"])) for each in cells if each["cell_type"] == "code"]
    assert [each["error"] for each in shown if "error" in each] == []
    supply, frame, plot, long_run = (each["execute_result"][0]["data"] for each in shown)

    assert ">SAIDI</t" in supply["text/html"]
    assert "harbour" in frame["text/html"]
    assert base64.b64decode(plot["image/png"]).startswith(b"\x89PNG")
    assert "Unavailability" in long_run["text/html"]
    assert "<progress" in shown[-1]["display_data"][0]["data"]["text/html"]
    assert shown[-1]["update_display_data"][-1]["data"] == {"text/plain": ""}
    assert "display_data" not in shown[0]


def test_an_interrupt_shows_and_keeps_the_partial_result(kernel):
    code = "import gpurel, networkx as nx\n"
    code += "gpurel.estimate(nx.grid_2d_graph(40, 40), method='orderings', trials=1e12)"
    shown = run(kernel, code, kernel.parent.interrupt_kernel)
    assert "Partial result" in shown["display_data"][-1]["data"]["text/html"]

    advice = shown["error"][0]["traceback"][-1].strip()
    kept = run(kernel, f"{advice}; result.run.partial and result.run.trials > 0")
    assert kept["execute_result"][0]["data"]["text/plain"] == "True"
