"""Formats that are known and not read, each with a way to convert it."""

import re

from gpurel.model.errors import InputError
from gpurel.readers.files.document import Document

_TO_JSON = "and save the network with pandapower.to_json"
_CIM = "CIM or CGMES", f"Read it with from_cim in pandapower.converter.cim, {_TO_JSON}"
_BY_GDAL = "Convert it with GDAL, as in `ogr2ogr new.gpkg FILE`, or save it so from QGIS"
_BY_PANDAS = "Read it with pandas or GeoPandas, and pass that table or save it as CSV"
_AS_RAW = "Save the case as a PSS/E RAW file, in a version from 30 to 35"
_BY_ITS_TABLES = "Save all its links as one CSV table, with the columns source and target"
_SAMPLE_BYTES = 2**14

_BY_CONTENT = {
    rb'"caseid"\s*+:\s*+\{\s*+"fields"': ("PSS/E RAWX", _AS_RAW),
    rb"\AFuP_pHyS": ("a PSS/E saved case", _AS_RAW),
    rb'"uid"\s*+:(?s:.*?)"type"\s*+:\s*+"(?:Roadm|Transceiver|Fiber|Edfa|Fused|RamanFiber)"'
    rb'|"from_node"\s*+:\s*+"(?:roadm|trx|fiber) |"elements"\s*+:\s*+\[\s*+\{\s*+"uid"': (
        "a GNPy network",
        "Save one row for each fibre route between two sites, with the columns source, target and "
        "length_km. The sheet Links of GNPy's own workbook is such a table",
    ),
    rb'"pandapipesNet"': ("a pandapipes network", _BY_ITS_TABLES),
    rb'"sym_load"\s*+:|"u_rated"\s*+:': ("input for power-grid-model", _BY_ITS_TABLES),
    rb'"f_bus"\s*+:(?s:.*?)"source_id"|"source_id"\s*+:\s*+\[\s*+"(?:bus|branch|gen)"': (
        "PowerModels JSON",
        "Save it with export_matpower",
    ),
    rb"xmlns(?::iidm)?=\"[^\"]*/iidm/": ("PowSyBl XIIDM", "Export it as PSS/E RAW or MATPOWER"),
    rb"(?m)^\s*+object\s++(?:node|overhead_line|underground_line|triplex_\w+)(?::\S++)?\s*+\{": (
        "a GridLAB-D model",
        _BY_ITS_TABLES,
    ),
    rb"(?im)^\s*+(?:DATA\s*+\(\s*+(?:BUS|BRANCH)\s*+,|(?:Bus|Branch) \((?:Bus)?Num)": (
        "a PowerWorld auxiliary file",
        _AS_RAW,
    ),
    rb"(?m)^(?:bus|branch) data\s++\[\s*+\d++\]": ("a PSLF EPC file", _AS_RAW),
    rb"(?m)^CYME_VERSION=": ("a CYME export", _BY_ITS_TABLES),
    rb"gaslib\.zib\.de": ("a GasLib network", _BY_ITS_TABLES),
    rb"matsim\.org/files/dtd/network": ("a MATSim network", _BY_ITS_TABLES),
    rb"sumo\.dlr\.de/xsd/net_file": ("a SUMO network", _BY_ITS_TABLES),
    rb"xmlns:cim=": _CIM,
    rb"BUS DATA FOLLOWS": (
        "IEEE Common Data Format",
        "Convert it with MATPOWER: cdf2mpc('case.txt', 'case.m')",
    ),
    rb"\A##C \d{4}\.\d\d\.\d\d": (
        "UCTE-DEF",
        f"Read it with from_ucte in pandapower.converter.ucte, {_TO_JSON}",
    ),
    rb"(?m)^\$\$(?:General|Elm\w+);": (
        "PowerFactory DGS",
        f"Export the project with pandapower.converter.powerfactory, {_TO_JSON}",
    ),
    rb"(?im)^[ \t]*+new[ \t]++(?:object=)?\"?(?:circuit|line|linecode)\.": (
        "OpenDSS",
        f"Read it with pandapower.converter.opendss, {_TO_JSON}",
    ),
    rb"\AMATLAB \d\.\d MAT-file": (
        "a MATLAB data file",
        "If it is a MATPOWER case, convert it: savecase('case.m', loadcase('case.mat'))",
    ),
    rb"\A\x80[\x02-\x05]": (
        "a Python pickle, which could run code",
        "If you trust it, load it in Python and pass the object",
    ),
    rb"\A(?:\x89HDF|CDF[\x01\x02\x05])": (
        "HDF5 or NetCDF",
        "If it is from PyPSA, save it with export_to_csv_folder, and give that folder",
    ),
    rb"\APAR1[\x00-\x1f]": ("Parquet", _BY_PANDAS),
    rb"<kml[\s>]": ("KML", _BY_GDAL),
    rb"<osm[\s>]|\A\0\0\0.\n\tOSMHeader": ("OpenStreetMap data", _BY_GDAL),
    rb"\A\s*+0\s++SECTION\s++2\s": ("a DXF drawing", _BY_GDAL),
    rb"\Afgb\x03": ("FlatGeobuf", _BY_GDAL),
    rb'\A\s*+\{\s*+"type"\s*+:\s*+"Topology"': ("TopoJSON", _BY_GDAL),
    rb'\A\x1e?\{.*"Feature".*\}\r?\n\x1e?\{': ("a sequence of GeoJSON texts", _BY_GDAL),
    rb"\A\x03[\x50-\xc8][\x01-\x0c][\x01-\x1f](?s:.{8})\0\0": (
        "a dBASE table",
        "If it is part of a shapefile, give the .shp file",
    ),
}


def refuse_if_foreign(document: Document) -> None:
    sample = document.data[:_SAMPLE_BYTES].removeprefix(b"\xef\xbb\xbf")
    found = None
    if not document.is_workbook:
        found = next((each for mark, each in _BY_CONTENT.items() if re.search(mark, sample)), None)
    elif document.zipped(".kml"):
        found = "KMZ", _BY_GDAL
    elif any(re.search(r"(?i)(?:^|[_/])EQ[_.]", name) for name in document.zipped("")):
        found = _CIM
    if found:
        raise InputError(
            f"{document.name} is {found[0]}, and gpurel does not read that. {found[1]}."
        )
