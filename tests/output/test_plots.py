"""What the plots draw, read back from Matplotlib's own objects."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import gpurel
from gpurel.output.plots.layout import lay_out
from gpurel.readers.networks import read_network
from gpurel.readers.reading import Reading
from tests.pages import AWKWARD, awkward_ring, texts_of_svg

TRIANGLE = [(1, 2), (2, 3), (3, 1)]


def panels(result):
    return {axes.get_title(): axes for axes in result.plot().axes}


def kite():
    """A square with a diagonal, and a tail whose one link is a bridge."""
    graph = nx.Graph(["ab", "bc", "cd", "da", "ac", "ce"])
    points = {"a": (0, 0), "b": (4, 0), "c": (4, 3), "d": (0, 3), "e": (9, 5)}
    nx.set_node_attributes(graph, points, "pos")
    return graph


def marked(axes):
    return [sorted(map(tuple, line.tolist())) for line in axes.collections[0].get_segments()]


def test_the_curves_of_a_triangle_are_its_closed_forms():
    drawn = panels(gpurel.estimate(TRIANGLE, failure_probability=0.1))
    q, down = drawn["Unavailability against edge reliability"].lines[0].get_data()
    assert down == pytest.approx(3 * q**2 - 2 * q**3)
    assert 0.1 in q
    bars = drawn["Which levels carry the downtime"].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0.027 / 0.028, 0.001 / 0.028])
    assert drawn["The spectrum"].get_yscale() == "linear"

    t, up = (
        panels(gpurel.lifetime(TRIANGLE, mtbf=10, times=[9, 1, 4]))["Survival"].lines[0].get_data()
    )
    assert t.tolist() == [1, 4, 9]
    assert up == pytest.approx(3 * np.exp(-t / 5) - 2 * np.exp(-0.3 * t))


def test_a_sampled_spectrum_has_its_band_on_a_log_scale():
    result = gpurel.estimate(nx.grid_2d_graph(6, 6), method="orderings", trials=20_000, seed=1)
    axes, spectrum = panels(result)["The spectrum"], result.spectrum
    assert axes.get_yscale() == "log"
    x, y = axes.collections[0].get_paths()[0].vertices.T
    assert sorted(set(y[x == 5])) == [spectrum.low[5], spectrum.high[5]]


@pytest.mark.parametrize("analysis", [gpurel.estimate, gpurel.availability, gpurel.bounds])
def test_the_bridge_is_marked_at_its_own_coordinates_after_saving(analysis, tmp_path):
    analysis(kite(), mtbf=1000, mttr=1, output=tmp_path / "kite.json")
    drawn = panels(gpurel.load(tmp_path / "kite.json"))
    assert marked(drawn["The network and its weakest edges"]) == [[(4, 3), (9, 5)]]


def test_the_marks_follow_the_criterion_and_each_links_own_rates():
    graph, title = kite(), "The network and its weakest edges"
    # Only b's two links can part it from a with two failures.
    drawn = panels(gpurel.estimate(graph, terminals=["a", "b"], failure_probability=1e-4))
    assert sorted(marked(drawn[title])) == [[(0, 0), (4, 0)], [(4, 0), (4, 3)]]
    graph.edges["a", "d"]["mtbf"] = graph.edges["c", "d"]["mtbf"] = 1
    drawn = panels(gpurel.availability(graph, mtbf=1e4, mttr=1, fail="both", perfect="a"))
    assert sorted(marked(drawn[title.replace("edges", "elements")])) == [
        [(0, 0), (0, 3)],
        [(0, 3), (4, 3)],
    ]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_each_format_takes_awkward_names(suffix, start, tmp_path):
    path = tmp_path / f"plot.{suffix}"
    gpurel.availability(awkward_ring(), mtbf=99, mttr=1, plot=path)
    assert path.read_bytes().startswith(start)
    if suffix == "svg":
        assert set(AWKWARD[2:]) <= set(texts_of_svg(path.read_bytes()))


def test_a_legend_shows_any_name_as_it_is(tmp_path):
    results = {name: gpurel.lifetime(TRIANGLE, mtbf=9, times=1) for name in AWKWARD[2:]}
    gpurel.report(results).plot(tmp_path / "all.svg")
    texts = texts_of_svg((tmp_path / "all.svg").read_bytes())
    assert [texts.count(name) for name in results] == [5] * len(results)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: gpurel.estimate([(1, 2)], failure_probability=1),
        lambda: gpurel.estimate([(1, 2), (3, 4)], mtbf=9, mttr=1, quiet=True),
        lambda: gpurel.estimate(TRIANGLE, lost_nodes=2, failure_probability=0, quiet=True),
        lambda: gpurel.estimate(TRIANGLE, levels=2, failure_probability=1e-200, quiet=True),
        lambda: gpurel.estimate(TRIANGLE, is_up=lambda works: works.any(axis=1)),
        lambda: gpurel.availability(TRIANGLE, pairs={(1, 2): 1}, failure_probability=0, quiet=True),
        lambda: gpurel.lifetime(TRIANGLE, weibull_scale=1, weibull_shape=0.5, times=[0, 1e9]),
    ],
    ids=["always down", "split", "never down", "below a float", "a function", "pairs", "ends"],
)
def test_an_extreme_result_is_drawn_with_no_warning(make, tmp_path):
    make().plot(tmp_path / "plot.svg")
    texts = texts_of_svg((tmp_path / "plot.svg").read_bytes())
    assert texts
    assert not {"nan", "inf"} & {word for text in texts for word in text.split()}


@pytest.mark.parametrize(
    "graph", [nx.grid_2d_graph(6, 7), nx.grid_2d_graph(60, 70), nx.star_graph(400)]
)
def test_a_layout_keeps_nodes_apart_and_neighbours_near(graph):
    network = read_network(graph, Reading())
    places, placed = lay_out(network)
    assert (placed, len(np.unique(places.round(6), axis=0))) == (0, len(graph))
    links = np.linalg.norm(np.subtract(*places[network.ends.T]), axis=1)
    assert links.mean() < (1 if nx.is_tree(graph) else 0.4) * pdist(places[:2000]).max()


def test_a_node_with_no_coordinates_goes_amid_its_neighbours():
    graph = kite()
    del graph.nodes["b"]["pos"]
    places, placed = lay_out(read_network(graph, Reading()))
    assert placed == 4
    assert places[1] == pytest.approx([2, 1.5], abs=0.2)


def test_matplotlib_loads_only_for_a_picture(tmp_path):
    code = f"import gpurel, sys; gpurel.estimate({TRIANGLE}, output='a.json')._repr_html_()\n"
    code += "sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == 0
