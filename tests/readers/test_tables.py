"""Expected links are read off each sample by eye."""

import gzip
import io
from unittest import mock

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpurel
from gpurel import InputError
from gpurel.output import progress
from gpurel.readers.files import limits
from gpurel.readers.tables import bulk
from tests.readers.helpers import links_of

TRIANGLE = [("Köln", "Bad Ems"), ("Bad Ems", "007"), ("007", "Köln")]
CLEAN = "source,target,length\nKöln,Bad Ems,1.5\nBad Ems,007,2\n007,Köln,3\n"

SAVED_FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "a row added in a code page": CLEAN.encode().replace("Köln,3".encode(), b"K\xf6ln,3"),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Links, from A to Z\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , ").replace("Bad Ems , 007", "Bad\xa0Ems\xa0,007"),
    "quotes": "".join('"' + line.replace(",", '" , "') + '"\n' for line in CLEAN.splitlines()),
    "decomposed accent": CLEAN.replace("Köln,Bad", "Ko\u0308ln,Bad"),
    "comments": "# exported, by hand\n" + CLEAN + "# the end, really\n",
    "NumPy's header": "# " + CLEAN,
    "repeated header": CLEAN.replace("\n007", "\nsource,target,length\n007"),
    "other headings": CLEAN.replace("source,target", "From_Bus,To Bus"),
    "an id first": "id,bus0,bus1\n1,Köln,Bad Ems\n2,Bad Ems,007\n3,007,Köln",
    "no header": CLEAN.partition("\n")[2],
    "unknown headings": "Von,Nach\nKöln,Bad Ems\nBad Ems,007\n007,Köln\n",
    "quoted edge list": '% sym\nKöln "Bad Ems" 1\n"Bad Ems"   007 # new\n007\tKöln 1\n',
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert links_of(read("links.csv", SAVED_FORMS[form])) == TRIANGLE


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("7 007\nNA 7\n", [("7", "007"), ("NA", "7")]),
        ("a pump#1\npump#1 pump#2\n", [("a", "pump#1"), ("pump#1", "pump#2")]),
        ("source,target\n#1,b\nb,c\n", [("#1", "b"), ("b", "c")]),
        ("a b\nc d\n", [("a", "b"), ("c", "d")]),
        ("node1 node2\nnode2 node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("a b\nu v\nb u\n", [("a", "b"), ("u", "v"), ("b", "u")]),
        ("1\t2\n2\t3\n3 4\n", [("1", "2"), ("2", "3"), ("3", "4")]),
        ("% asym unweighted\n1 2\n2 1\n2 3\n", [("1", "2"), ("2", "3")]),
        ("% bip unweighted\n1 1\n", [("left 1", "right 1")]),
        ("(0, 0) (0, 1) {}\n", [("(0, 0)", "(0, 1)")]),
        ("a b fibre\nb c copper\n", [("a", "b"), ("b", "c")]),
        ("from to\na b\n", [("a", "b")]),
        ("source,target\nsource,a\na,target\n", [("source", "a"), ("a", "target")]),
        ("# Links from a to b\n# FromNodeId\tToNodeId\n1\t2\n", [("1", "2")]),
    ],
)
def test_names_are_text(read, text, links):
    assert links_of(read("links.txt", text)) == links


@pytest.mark.parametrize("pair", [("Bonn", "BONN"), ("Bad Ems", "Bad  Ems."), ("12", "12.0")])
def test_names_that_look_alike_get_a_notice(read, pair):
    network = read("links.csv", "from,to\n{},x\nx,{}\n".format(*pair))
    assert network.notices == (
        "{!r} and {!r} look alike, but were read as two nodes.".format(*pair),
    )


def test_a_first_row_that_could_be_the_sizes_gets_a_notice(read):
    text = "4 4\n1 2\n2 3\n3 4\n4 1\n"
    assert "give --header" in read("links.txt", text).notices[0]
    assert read("links.txt", text, header=True).notices == ()


def test_networkx_edge_list_data_become_columns(read):
    network = read("a.edgelist", "a b {'length': 3, 'kind': 'fibre, new'}\nb c {}\n")
    columns = {name: cells.tolist() for name, cells in network.columns.items()}
    assert columns == {"length": ["3", ""], "kind": ["fibre, new", ""]}


def test_a_long_table_keeps_its_columns_in_step(read):
    rows = [f"{i},{i + 1},{i}\n" + "\n" * (i == 400) for i in range(1000)]
    network = read("links.csv", "from,to,length\n9,9,loop\n" + "".join(rows))
    assert network.columns["length"].tolist() == [source for source, _ in links_of(network)]


@pytest.mark.parametrize("columns", [("Left", "right"), (2, "3")])
def test_flags_name_the_end_columns(read, columns):
    text = "cable,left,right\nc1,a,b\nc2,b,c\n"
    network = read("links.csv", text, source_column=columns[0], target_column=columns[1])
    assert links_of(network) == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cable,left,right\nc1,a,b\n", "line 1: .*'cable', 'left', 'right'. Give --source-column"),
        ("L1,a,b\nL2,b,c\n", "cannot tell which columns"),
        ("1,5,6\n2,6,7\n3,7,5\n", "cannot tell which columns"),
        ("from,to,source,target\na,b,c,d\n", "'from' and 'to', or 'source' and 'target'"),
        ('from,to,note\na,b,"two\nlines"\nc,,\n', "line 4: a link needs two ends"),
        ('from,to\na,b\n"c,d\ne,f\n', "line 3: a quoted cell is not closed"),
        ("from,to\na,b\nWashington, DC,b\n", "line 3: expected 2 cells"),
        ("a b\nb c\nNew York a\n", "line 3: expected 2 cells"),
        ("a b\nb c\nc\n", "line 3: a link needs two ends"),
        ("from,km\na,1\nb,2\n", "cannot tell which columns"),
        ("from,to,length\n-,-,5\na,b,1\n", "line 2: a link needs two ends"),
        ("from,to\na,b\nb,#N/A\n", "line 3: a link needs two ends"),
        (",A,B\n,km,km\nA,0,1\nB,1,0\n", "line 2: this row does not fit"),
        (",A,B\nA,0,n/a\nB,1,0\n", "line 2: 'n/a' is not a number"),
        ("source,target\n", "no links"),
        ("# nothing\n", "no links"),
        ("\ufeff\n", "is empty"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0\0\0", "binary data"),
    ],
)
def test_an_unclear_table_is_refused_with_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read("links.csv", text)


NAMES = st.text("ab07_", min_size=1, max_size=3) | st.text("xy", min_size=7, max_size=17)


@given(st.lists(st.tuples(NAMES, NAMES), min_size=1), st.sampled_from([" ", ",", " ; ", "\t"]))
def test_plain_tables_read_in_bulk_keep_every_name_and_its_order(read, rows, separator):
    rows = [("first", "second"), *rows]
    lines = [("from", "to", "row"), *((*row, str(number)) for number, row in enumerate(rows))]
    network = read("links", "\n".join(map(separator.join, lines)), opposite_links="parallel")

    assert network.names == list(dict.fromkeys(name for row in rows for name in row))
    assert links_of(network) == [rows[int(number)] for number in network.columns["row"]]
    assert network.edge_count == sum(a != b for a, b in rows)
    pairs = "\n".join(separator.join(line[:2]) for line in lines)
    assert links_of(read("links", pairs, opposite_links="parallel")) == links_of(network)


@given(
    st.lists(st.lists(st.text("ab1 \t-", max_size=3), min_size=2, max_size=4), max_size=6),
    st.sampled_from([" ", ",", ";", "\t"]),
)
def test_bulk_and_row_by_row_agree_on_ragged_tables(read, rows, separator):
    lines = [("from", "to", "note"), ("x", "y", "z"), *rows]

    def outcome():
        try:
            network = read("links", "\n".join(map(separator.join, lines)))
        except gpurel.InputError as error:
            return str(error)
        notes = network.columns["note"].tolist()
        return network.names, network.ends.tolist(), notes, network.notices

    in_bulk = outcome()
    with mock.patch.object(bulk, "has_extension", return_value=False):
        assert outcome() == in_bulk


def test_a_workbook_shows_numbers_as_its_user_sees_them(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["from", "to"])
    book.active.append([7, 7.0])
    book.active["A2"].number_format = "000"
    book.save(saved)
    assert links_of(read("links.xlsx", saved.getvalue())) == [("007", "7")]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (CLEAN + "Total,,6.5\n", "1 row of totals (line 5)"),
        (CLEAN + "\n,Grand total:,6.5\n", "1 row of totals (line 6)"),
        (CLEAN + "SUM,3,6.5\n", "1 row of totals"),
        (CLEAN + ",,6.5\n", "1 row of totals"),
        (
            CLEAN.replace("\n007", "\nSubtotal,,3.5\n007") + "Total length,,6.5\n",
            "2 rows of totals",
        ),
        (CLEAN.replace("length\n", "length\n-,-,km\n"), "links.csv as the columns' units"),
        (CLEAN.replace("length\n", "length\nid,id,[km]\n"), "links.csv as the columns' units"),
        (CLEAN.replace("length\n", "length\n,,(km)\n"), "links.csv as the columns' units"),
    ],
    ids=range(8),
)
def test_rows_of_totals_and_units_are_no_links(read, text, notice):
    network = read("links.csv", text)
    assert links_of(network) == TRIANGLE
    assert notice in network.notices[0]
    assert network.units == ({"length": "km"} if "units" in notice else {})


def test_a_node_may_be_called_total_and_a_row_that_is_no_sum_is_refused(read):
    assert read("links.csv", CLEAN + "Total,Köln,6.5\n").edge_count == 4
    with pytest.raises(InputError, match="line 5: a link needs two ends"):
        read("links.csv", CLEAN + ",,4\n")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("from,to\n1.0,2\n2.0,x\n", ["1", "2", "x"]),
        ("from;to\n1;2,0\n2;3,0\n", ["1", "2", "3"]),
        ("from,to\n1,1.0\n1,1.1\n", ["1", "1.0", "1.1"]),
        ("from,to\n1.0,2.0\n2.0,3.0\n", ["1.0", "2.0", "3.0"]),
    ],
)
def test_whole_numbers_saved_as_floats_in_one_column_are_the_same_nodes(read, text, names):
    network = read("links.csv", text)
    assert network.names == names
    assert network.find_node("1.0") == network.names.index("1.0" if "1.0" in names else "1")


def test_a_long_table_says_so_and_one_that_cannot_fit_is_refused(cli, tmp_path, monkeypatch):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"a b\n" * 2_000_000))
    monkeypatch.setattr(limits, "usable_memory", lambda: 1e8)
    assert "2,000,001 rows need at least 0.6 GB" in cli("estimate", path).err

    path.write_text("a b\n" * 20)
    monkeypatch.setattr(progress, "_LONG_READ", 10)
    assert "Reading about 21 rows" in cli("inspect", path).err
    assert not cli("estimate", path, "--quiet").err
