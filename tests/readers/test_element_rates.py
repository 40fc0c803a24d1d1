"""How cells, flags and tables become each element's rates. Expected values are worked by hand."""

import pytest

import gpurel


@pytest.fixture
def chances(tmp_path):
    """Each element's unavailability, for links from a to b, and from b to c."""

    def read(headings, *rows, nodes=None, **options):
        lines = [f"{ends};{row}" for ends, row in zip(["a;b", "b;c"], rows, strict=False)]
        (tmp_path / "links.csv").write_text("\n".join([f"source;target;{headings}", *lines]))
        if nodes:
            options["node_table"] = tmp_path / "nodes.csv"
            options["node_table"].write_text(nodes)
        read.result = gpurel.availability(tmp_path / "links.csv", importance=True, **options)
        return [row["unavailability"] for row in read.result.importance]

    return read


@pytest.mark.parametrize(
    ("headings", "rows", "options", "expected"),
    [
        ("mtbf;mttr", ["99;1", "18;2"], {}, [0.01, 0.1]),
        ("failure_rate;repair_rate", ["1;3", "0;3"], {}, [0.25, 0]),
        ("MTBF;MTTR", ["99;", ";2"], {"mtbf": 8, "mttr": 1}, [0.01, 0.2]),
        ("availability", ["99,9%", "0,95"], {}, [0.001, 0.05]),
        ("availability", ["0.999999999999", "1"], {}, [1e-12, 0]),
        ("availability", ["0.9", ""], {"failure_probability": 0.3}, [0.1, 0.3]),
        ("length;mtbf", ["25;", "25;9"], {"failure_rate_per_length": 0.01, "mttr": 1}, [0.2, 0.1]),
        ("availability;series", ["0.9;2", "0.9;"], {}, [0.19, 0.1]),
    ],
)
def test_cells_come_first_and_flags_fill_the_rest(chances, headings, rows, options, expected):
    assert chances(headings, *rows, **options) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("headings", "rows", "message"),
    [
        ("availability", ["0.9", "1.2"], "from 'b' to 'c' has the availability '1.2'.*0 to 1"),
        ("mtbf;mttr", ["n/a;1", "9;1"], "from 'a' to 'b' has the mtbf 'n/a'"),
        ("mtbf;mttr", ["9;1", ";1"], "from 'b' to 'c' has no mtbf.*default with --mtbf"),
        ("mtbf;mttr", ["9;1", "9;"], "from 'b' to 'c' has no mttr"),
        ("mtbf;mttr", ["0;1", "9;1"], "must be positive"),
        ("mtbf;failure_rate;mttr", ["10;0.5;1", "10;0.1;1"], "contradicts its mtbf"),
        ("mtbf;mttr;availability", ["9;1;0.5", "9;1;0.9"], "0.1 of the time by its rates"),
        ("life", ["9", "9"], "The network has 'life'. Give --column mtbf=NAME"),
    ],
)
def test_a_bad_cell_names_its_cause(chances, headings, rows, message):
    with pytest.raises(gpurel.InputError, match=message):
        chances(headings, *rows)


def test_a_node_table_gives_nodes_their_own_rates(chances):
    nodes = "mtbf,node,mttr\n3,c,1\n,a,4\n"
    found = chances("mtbf", "9", "9", nodes=nodes, fail="both", perfect="b", mtbf=1, mttr=1)

    assert found == pytest.approx([0.1, 0.1, 0.8, 0.25])
    assert chances.result.indices["availability"].value == pytest.approx(0.81 * 0.2 * 0.75)
    assert [row.get("node") for row in chances.result.importance] == [None, None, "a", "c"]


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("node,mtbf\na,1\naa,2\n", "nodes.csv, line 3: there is no node 'aa'. Did you mean 'a'"),
        ("node,mtbf\na,1\na,2\n", "line 3: node 'a' has a row already"),
        ("a,1\nb,2\n", "needs a header"),
        ("node,mtbf\na,1\n", "The node 'b' has no mtbf.*--node-table"),
    ],
)
def test_a_bad_node_table_names_its_cause(chances, nodes, message):
    with pytest.raises(gpurel.InputError, match=message):
        chances("mtbf", "9", nodes=nodes, fail="both", mttr=1)


def test_with_no_repair_there_is_only_the_time_to_failure(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,mtbf\na,b,10\na,b,40\n")
    result = gpurel.availability(tmp_path / "links.csv")
    assert {name: index.value for name, index in result.indices.items()} == {
        "mttf": pytest.approx(10 + 40 - 8)
    }


def test_estimate_says_that_it_ignores_rate_columns(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,mtbf\na,b,10\n")
    (notice,) = gpurel.estimate(tmp_path / "links.csv").notices
    assert "identical, and ignores 'mtbf'" in notice
    assert "gpurel availability" in notice


def test_points_that_could_separate_thousands_get_a_notice(chances):
    assert chances("mtbf;mttr", "4.000;1", "900;1.5") == pytest.approx([0.2, 1.5 / 901.5])
    assert chances.result.notices[0].startswith("The mtbf '4.000' is read as 4.")


def test_a_series_that_could_be_1_or_1000_is_refused(chances):
    with pytest.raises(gpurel.InputError, match="decimal comma or a thousands separator"):
        chances("availability;series", "0.9;1,000")
