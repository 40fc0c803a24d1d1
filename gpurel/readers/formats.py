"""The file formats, and how to tell them apart."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gpurel.model.errors import InputError
from gpurel.model.parse import one_of
from gpurel.readers.files.document import Document, open_document
from gpurel.readers.files.json_text import parse_json
from gpurel.readers.foreign import refuse_if_foreign
from gpurel.readers.gis.sources import is_geojson, is_gis_file, read_geojson, read_gis_file
from gpurel.readers.graphs.dimacs import read_dimacs
from gpurel.readers.graphs.dot import read_dot
from gpurel.readers.graphs.gexf import read_gexf
from gpurel.readers.graphs.gml import read_gml
from gpurel.readers.graphs.graphml import read_graphml
from gpurel.readers.graphs.matrix_market import read_matrix_market
from gpurel.readers.graphs.metis import is_metis, read_metis
from gpurel.readers.graphs.node_link import read_node_link
from gpurel.readers.graphs.pajek import read_pajek
from gpurel.readers.graphs.sndlib import read_sndlib
from gpurel.readers.graphs.tntp import read_tntp
from gpurel.readers.links import Links
from gpurel.readers.power import exports
from gpurel.readers.power.matpower import read_matpower
from gpurel.readers.power.pandapower import read_pandapower
from gpurel.readers.power.psse import read_psse
from gpurel.readers.reading import Purpose, Reading
from gpurel.readers.tables import formats as tables
from gpurel.readers.tables.end_columns import usual_end_columns
from gpurel.readers.tables.workbook import load_sheets
from gpurel.readers.water.epanet import read_epanet
from gpurel.readers.water.wntr import is_wntr_json, read_wntr

Reader = Callable[[Document, Links], None]


@dataclass(frozen=True)
class Format:
    read: Reader
    signature: str | None = None
    """A pattern that only this format has near its start."""
    suffixes: tuple[str, ...] = ()
    """Names that mean this format even when the content is too broken to show it."""


def _xml(root: str) -> str:
    return rf"\A\s*+(?:<[?!](?:--(?s:.*?)-->|[^<>]*+>?|)[\]>\s]*+)*+<(?:\w+:)?{root}\b"


def _read_workbook(document: Document, links: Links) -> None:
    """A tool's export is read whole, unless the user asks for one sheet of it."""
    sheets = load_sheets(document)
    if document.reading.sheet is not None or not exports.read_sheets(sheets, links):
        tables.read_sheet(sheets, document, links)


def _read_pandapower(document: Document, links: Links) -> None:
    if not document.is_workbook:
        read_pandapower(document, links)
    elif not exports.read_sheets(load_sheets(document), links):
        raise links.error(None, "it lacks the sheets that pandapower's to_excel writes.")


def _read_pypsa(document: Document, links: Links) -> None:
    """For a file. A folder is no document, and `read_path` reads it."""
    if exports.zipped_pypsa_files(document):
        exports.read_zipped_folder(document, links)
    elif not (document.is_workbook and exports.read_sheets(load_sheets(document), links)):
        raise links.error(None, "a PyPSA network is a folder, a zipped folder or a workbook.")


def _read_wntr(document: Document, links: Links) -> None:
    read_wntr(parse_json(document, links), links)


def _read_json(document: Document, links: Links) -> None:
    """Other tools' formats are JSON too. Their keys may come in any order."""
    text, read = document.text, read_node_link
    if '"pandas.core.frame"' in text or '"pandapowerNet"' in text:
        read = read_pandapower
    elif is_wntr_json(text):
        read = _read_wntr
    elif is_geojson(text):
        read = read_geojson
    read(document, links)


_DOT_COMMENTS = r"(?:\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*+"
# Its first line is IC and SBASE, and then a comment, or the version and three more fields.
_PSSE = (
    r"\A(?:\s*+@!.*+)*+\s*+[01](?: *+, *+| ++)\d++(?:\.\d*+[ \d.,]*+/|(?:\.\d*+)?(?:[ ,]++\d++){3}"
    r"[ ,]++[56]0\.?0*+ *+(?:/|$)(?!\n[ \d.,]++$))|(?i:^ *+0 *+/ *+END OF BUS DATA)|\A@!IC *+,"
)

# The first signature that matches wins.
FORMATS = {
    "csv": Format(tables.read_delimited),
    "tsv": Format(tables.read_tab_separated),
    "edgelist": Format(tables.read_edge_list),
    "matrix": Format(tables.read_adjacency_matrix),
    "xlsx": Format(_read_workbook),
    "graphml": Format(read_graphml, _xml("graphml"), (".graphml",)),
    "gexf": Format(read_gexf, _xml("gexf"), (".gexf",)),
    "sndlib": Format(read_sndlib, _xml("network") + r"|\A\s*+\?SNDlib|^NODES *+\( *+$"),
    "tntp": Format(read_tntp, r"^[ \t]*+<NUMBER OF (?:NODES|ZONES)>", (".tntp",)),
    "json": Format(_read_json, r'\A\s*+(?:\{\s*+"|\[\s*+[\[{])', (".json",)),
    "dot": Format(
        read_dot,
        rf'(?i:\A{_DOT_COMMENTS}(?:strict\s++)?(?:di)?graph\b\s*+(?:"[^"]*+"|[\w.]++)?{_DOT_COMMENTS}\{{(?![\'}}]))',
        (".dot", ".gv"),
    ),
    "gml": Format(read_gml, r'(?:^|")[ \t]*+graph\s*+\[', (".gml",)),
    "mtx": Format(read_matrix_market, r"(?i:\A\s*+%%? ?MatrixMarket)", (".mtx",)),
    "pajek": Format(read_pajek, r"(?i:^[ \t]*+\*vertices[ \t]++\d)"),
    "epanet": Format(
        read_epanet, r"(?i:^[ \t]*+\[(?:TITLE|JUNCTIONS|PIPES|CONDUITS)\][ \t]*+(?:;|$))", (".inp",)
    ),
    "matpower": Format(
        read_matpower, r"\A(?:\s++|%.*+)*+function\b.*=|^[ \t]*+mpc\.\w++ *+=", (".m",)
    ),
    "dimacs": Format(read_dimacs, r"\A(?:\s++|c.*+)*+p[ \t]++[a-z]{2,}+[ \t]++\d++[ \t]++\d"),
    "metis": Format(read_metis, suffixes=(".metis",)),
    "adjlist": Format(tables.read_adjacency_list, suffixes=(".adjlist", ".adj")),
    "pandapower": Format(_read_pandapower),
    "pypsa": Format(_read_pypsa),
    "psse": Format(read_psse, _PSSE, (".raw",)),
    "wntr": Format(_read_wntr),
    "geojson": Format(read_geojson, suffixes=(".geojson",)),
    "gpkg": Format(read_gis_file),
    "shp": Format(read_gis_file),
}

_SAMPLE_CHARACTERS = 2**18
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_path(path: str, reading: Reading, purpose: Purpose) -> Links:
    """From a file, from a PyPSA folder, or for "-" from standard input."""
    place = Path(path).expanduser()
    if path != "-" and (files := exports.pypsa_files(place)):
        exports.read_folder(files, reading, links := Links(path, purpose))
        return links
    document = open_document(path, reading)
    links = Links(document.name, purpose)
    _choose_reader(document)(document, links)
    links.notices[:0] = document.notices + exports.notices_of_one_table(place)
    return links


def _choose_reader(document: Document) -> Reader:
    """Content counts for more than the file's name."""
    if document.reading.format is not None:
        return FORMATS[one_of(document.reading.format, "--format", list(FORMATS))].read
    if is_gis_file(document):
        return read_gis_file
    refuse_if_foreign(document)
    if document.is_workbook:
        return _read_pypsa if exports.zipped_pypsa_files(document) else _read_workbook
    if document.data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{document.name} is an old or a protected workbook. Save it as .xlsx or CSV."
        )
    sample = document.text[:_SAMPLE_CHARACTERS]
    if not document.text or document.text.isspace():
        raise InputError(f"{document.name} is empty.")
    for each in FORMATS.values():
        if each.signature and re.search(each.signature, sample, re.MULTILINE):
            return each.read
    has_table_header = usual_end_columns(re.split("[,;\t]", sample.partition("\n")[0]))
    for each in FORMATS.values():
        if document.suffix in each.suffixes and not has_table_header:
            return each.read
    if re.match(r"\s*<[?!]", sample) or document.suffix == ".xml":
        raise InputError(f"{document.name} is XML or HTML, but not GraphML, GEXF or SNDlib.")
    return read_metis if is_metis(document) else tables.read_any_table
