"""Broken files get our error, with a line and a cause, and never do harm."""

import gzip
import io
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpurel import InputError
from gpurel.readers.files import limits
from gpurel.readers.formats import FORMATS
from tests.readers.samples import SAMPLES

DEBRIS = [bytes([byte]) for byte in b"\0\xff\n\r\t \"'<>[]{}(),;:#%*-09e."]
DEBRIS += [b"9" * 5000, b"1e999", b"nan", b"null", "²".encode(), b"\\ud800", b"&#0;"]


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        stop = start + draw(st.sampled_from([0, 1, 3, 20, len(data)]))
        data = (
            data[:start] + draw(st.sampled_from([b"", data[start:stop] * 2, *DEBRIS])) + data[stop:]
        )
    return data


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=50)
@given(data=st.data())
def test_a_damaged_file_is_read_or_raises_input_error(read, name, data):
    content = data.draw(damaged(SAMPLES[name]))
    for chosen in (None, name.split()[0], data.draw(st.sampled_from(list(FORMATS)))):
        with suppress(InputError):
            network = read("network", content, format=chosen)
            assert 0 <= network.ends.min() < network.ends.max() < network.node_count


@pytest.mark.parametrize(
    "name", ["gml", "graphml", "gexf", "json", "dot", "mtx", "dimacs", "sndlib", "matpower", "tntp"]
)
def test_a_file_cut_off_between_two_lines_is_noticed(read, name):
    lines = SAMPLES[name].splitlines(keepends=True)
    with pytest.raises(InputError, match=r"line \d+: .*cut off"):
        read("network", b"".join(lines[: len(lines) * 2 // 3]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"p edge {10**12} 1\ne 1 2\n", "line 1: the header claims 1,000,000,000,000 nodes"),
        (f"*Vertices {10**12}\n", "line 1: the header claims"),
        (
            f"%%MatrixMarket matrix array real general\n{10**12} {10**12}\n",
            "line 2: the header claims",
        ),
        (f"<NUMBER OF NODES> {10**12}\n", "line 1: the header claims"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2\n", "line 2: .* is square"),
        ("p edge 3 1\ne 1 4\n", "line 2: node 4 is outside"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: '3' is not one of"),
        (",A,B,C\nA,0,1,1\nB,1,0,0\n", "line 3: .*only 2 rows"),
        (",A,B\nA,0,1\nB,yes,0\n", "line 3: 'yes' is not a number"),
        ("0 1 5\n2 0 3\n1 2 0\n", "edge list or a matrix"),
        ('{"edges": [{"a": 1, "b": 2}]}', "keys 'a', 'b'"),
        ('{"edges": ' + "[" * 10**5, "nests too deeply"),
        ("graph {" + "{" * 500, "nest more than"),
        ("<graphml>" + "<a>" * 500, "nest more than"),
        ("graph { {NODES} -- {NODES} }".replace("NODES", " ".join(map(str, range(2000)))), "limit"),
        ('<?xml version="1.0"?><svg/>', "not GraphML, GEXF or SNDlib"),
    ],
    ids=range(16),
)
def test_a_wrong_or_outsized_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read("network", text)


def test_packed_files_that_swell_or_break_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_UNPACKED_BYTES", 2**20)
    swelling, zipped = b"a b\n" * 2**21, io.BytesIO()
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", swelling)

    for content in gzip.compress(swelling), zipped.getvalue():
        with pytest.raises(InputError, match="unpacks to more than"):
            read("network", content)
    with pytest.raises(InputError, match="broken or cut off"):
        read("network", gzip.compress(SAMPLES["csv"])[:-9])


def test_content_is_never_evaluated(read, tmp_path):
    code = f"__import__('pathlib').Path('{tmp_path / 'ran'}').touch()"
    assert read("network", f"a b {{'length': {code}}}\n").edge_count == 1
    assert not (tmp_path / "ran").exists()
