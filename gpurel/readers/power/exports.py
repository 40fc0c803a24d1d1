"""Reads a grid of several tables from a folder, a zipped folder or a workbook."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path, PurePosixPath

from gpurel.model.words import listed
from gpurel.readers.files.document import Document, open_document
from gpurel.readers.links import Links
from gpurel.readers.power.named_tables import NamedTables, laid_out_by
from gpurel.readers.power.pandapower import is_pandapower, read_tables
from gpurel.readers.power.pypsa import BRANCHES, is_pypsa, read_pypsa
from gpurel.readers.reading import Reading
from gpurel.readers.tables.table import Table
from gpurel.readers.tables.text_tables import split_text
from gpurel.readers.tables.workbook import Sheet


def pypsa_files(folder: Path) -> dict[str, Path]:
    """Each table of a PyPSA folder, by its name. For any other folder it is empty."""
    try:
        files = {path.stem: path for path in folder.iterdir() if path.suffix == ".csv"}
    except (OSError, ValueError):
        return {}
    return files if is_pypsa(files) else {}


def read_folder(files: Mapping[str, Path], reading: Reading, links: Links) -> None:
    _read_csv({n: partial(open_document, str(path), reading) for n, path in files.items()}, links)


def zipped_pypsa_files(document: Document) -> dict[str, str]:
    files = {PurePosixPath(name).stem: name for name in document.zipped(".csv")}
    return files if is_pypsa(files) else {}


def read_zipped_folder(document: Document, links: Links) -> None:
    files = zipped_pypsa_files(document)
    _read_csv({name: partial(document.member, path) for name, path in files.items()}, links)


def read_sheets(sheets: Mapping[str, Sheet], links: Links) -> bool:
    """Whether the workbook is one tool's export. If it is not, nothing is read."""
    headers = {name: sheet.head[0][1] for name, sheet in sheets.items() if sheet.head}
    has_ports = any("bus0" in headers.get(name, ()) for name in BRANCHES)
    if not (is_pandapower(headers) or (is_pypsa(headers) and has_ports)):
        return False

    def opened(name: str) -> Table:
        links.notices += sheets[name].doubts
        return sheets[name]

    tables = NamedTables({name: partial(opened, name) for name in sheets}, links)
    with laid_out_by("PyPSA" if has_ports else "pandapower", links):
        read_pypsa(tables, links) if has_ports else read_tables(tables.rows, links)
    return True


def notices_of_one_table(path: Path) -> list[str]:
    """For a file that is only one of the tables of a PyPSA folder."""
    if path.stem not in BRANCHES or not (files := pypsa_files(path.parent)):
        return []
    others = [
        files[name].name for name in (*BRANCHES, "buses") if name in files.keys() - {path.stem}
    ]
    return [
        f"{path.name} is one table of a PyPSA network, which also has {listed(others)}. To read "
        "the whole network, give its folder."
    ]


def _read_csv(files: Mapping[str, Callable[[], Document]], links: Links) -> None:
    def opened(name: str) -> Table:
        table = split_text(document := files[name](), Links(document.name))
        links.notices += document.notices
        return table

    with laid_out_by("PyPSA", links):
        read_pypsa(NamedTables({name: partial(opened, name) for name in files}, links), links)
