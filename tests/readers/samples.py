"""One small network in every format: a triangle with one side doubled, a tail, and a lone node.

Formats that cannot declare a node lack the lone one. Each sample has its format's usual traps.
"""

import io
import json

import openpyxl

LINKS = [("1", "2"), ("1", "2"), ("1", "3"), ("2", "3"), ("3", "4")]
ARCS = LINKS + [(b, a) for a, b in LINKS]
NODES = "12345"


def each(template, rows):
    return "".join(template.format(*row, n=number) for number, row in enumerate(rows))


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def psse_case(version, buses, branches, transformers="", loads=(), generators=()):
    """A PSS/E RAW file. Each version has its own fields before the ones that matter here."""
    is_old, is_new = version == 30, version >= 34
    rating = "'', 50.0" + ", 0" * 11 if is_new else "50.0, 0, 0"
    limits = "0, " * (version == 35) + "100, 0, 1, 0, 0, 1"
    sections = [
        *[("SYSTEM-WIDE", "GENERAL, THRSHZ=0.0001\n")] * is_new,
        ("BUS", each("{0},'BUS, {0}/A', 138.0, {1}, 1, 1\n", buses.items())),
        ("LOAD", each("{},'{n}', {}, 1, 1, {}, 0, 0, 0, 0, 0, 1\n", loads)),
        *[("FIXED SHUNT", "")] * (not is_old),
        (
            "GENERATOR",
            each(f"{{}},'1', 0, 0, 9, -9, 1, 0, {limits}, {{}}, 100, 80, 0\n", generators),
        ),
        (
            "BRANCH",
            each(
                f"{{}}, {{}},'{{n}}', 0.01, 0.1, 0, {rating}, 0, 0, 0, 0, {{}}, "
                f"{'1, ' * (not is_old)}12.5, 1, 1.0\n",
                branches,
            ),
        ),
        *[("SYSTEM SWITCHING DEVICE", "")] * is_new,
        ("TRANSFORMER", transformers),
    ]
    first = "0, 100.0 / PSS/E-30.0" if is_old else f"0, 100.0, {version}, 0, 1, 60.0 / a comment"
    body = "".join(f"{rows}0 / END OF {name} DATA\n" for name, rows in sections)
    return f"{first}\nA title\n\n{body}Q\n"


WITHOUT_LONE_NODE = {
    "csv": "id,From,To\n" + each("L{n},{},{}\n", LINKS),
    "tsv": "bus0\tbus1\n" + each("{}\t{}\n", LINKS),
    "edgelist": "# Directed graph\n# FromNodeId ToNodeId\n" + each("{} {}\n", ARCS),
    "xlsx": workbook(
        notes=[["Surveyed in May"]],
        links=[
            ["Our links"],
            [],
            [None, "from", "to"],
            *([None, int(a), float(b)] for a, b in LINKS),
        ],
    ),
}

WITH_LONE_NODE = {
    "gml": "graph [ directed 1\n"
    + each('node [ id {0} label "N{0}" ]\n', NODES)
    + each("edge [ source {} target {} ]\n", ARCS)
    + "]\n",
    "graphml": '<?xml version="1.0"?>\n<!-- <gexf> -->\n<graphml><graph edgedefault="undirected">\n'
    + each('<node id="{}"/>\n', NODES)
    + each('<edge id="0" source="{}" target="{}"/>\n', LINKS)
    + "</graph></graphml>\n",
    "gexf": '<gexf xmlns="http://www.gexf.net/1.3"><graph defaultedgetype="directed"><nodes>\n'
    + each('<node id="{}"/>\n', NODES)
    + "</nodes><edges>\n"
    + each('<edge source="{}" target="{}"/>\n', [*LINKS, ("4", "3")])
    + "</edges></graph></gexf>\n",
    "json": '{"graph": {"links": 5},\n"nodes": ['
    + each('{{"id": {}}},\n', NODES)[:-2]
    + '],\n"links": ['
    + each('{{"source": {}, "target": {}}},\n', LINKS)[:-2]
    + "]}\n",
    "dot": """/* cabling */ graph "lab" {
        graph [rankdir=LR]; node [shape=box]
        subgraph cluster_a { label = <<b>rack</b>>; 5 [label="a -- b"] }
        "1":"eth0":n -- 2:eth1 // 7 -- 8
        1 -- {2 3} [weight=2]; 2 -- 3 -- "" + "4"
    }
    """,
    "pajek": '% made by hand\n*Vertices 5\n1 "one\n2 "one"\n*Edges :1 "red"\n1 2 1.5\n'
    "*Arcs\n2: 1 2\n2: 2 1\n*Edgeslist\n3 1 2 4\n*Partition p\n*Vertices 5\n1\n",
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% note\n5 5 7\n1 1 9\n5 1 0\n"
    + each("{1} {0} -1.5\n", LINKS),
    "dimacs": "c roads\np sp 5 10\n" + each("a {} {} 7\n", ARCS),
    "sndlib": "?SNDlib native format\nNODES (\n"
    + each(" {} ( 0 0 )\n", NODES)
    + ")\nLINKS (\n"
    + each(" L{n} ( {} {} ) 0 0 0 0 ( 40 1 )\n", LINKS)
    + ")\nDEMANDS (\n D ( 1 5 ) 1 2 UNLIMITED\n)\n",
    "sndlib xml": '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes>\n'
    + each('<node id="{}"/>\n', NODES)
    + "</nodes><links>\n"
    + each("<link><source>{}</source><target>{}</target></link>\n", LINKS)
    + "</links></networkStructure>"
    + "<demand><source>1</source><target>5</target></demand></network>\n",
    "matpower": "function mpc = t\n%{\nmpc.bus = [9];\n%}\nmpc.bus = [\n"
    + each(" {} 1 0;\n", NODES)
    + "];\nmpc.gen = [1 5];\nmpc.branch = [ % ohms\n"
    + each(" {}, {}.0 0 0 0 ...\n 0 0 0 0 0 1;\n", LINKS)
    + " 4 5 0 0 0 0 0 0 0 0 0];\nmpc.branch(:, 3) = 1;\n",
    "epanet": """[TITLE]
        [JUNCTIONS]
        1 0 ;the town
        2
        3
        [RESERVOIRS]
        4 9
        [TANKS]
        5 9
        [PIPES]
        1 1 2 10 1 100 0 Open
        2 1 2 10 1 100 0 Closed
        3 1 3 10 1 100 0 CV
        shut 4 5 10 1 100 0 Closed
        [PUMPS]
        p 2 3 HEAD 1
        idle 1 5 HEAD 1
        [VALVES]
        v 3 4 1 PRV 5 0
        [STATUS]
        p Closed
        idle CLOSED
        [CONTROLS]
        LINK 2 OPEN IF NODE 5 BELOW 1
        LINK 1 CLOSED AT TIME 3
        [RULES]
        THEN PUMP p STATUS IS OPEN
        [END]
    """,
    "psse": psse_case(33, dict.fromkeys(NODES, 1), [(*link, 1) for link in LINKS] + [(4, 5, 0)]),
    "wntr": json.dumps(
        {
            "nodes": [{"name": name, "node_type": "Junction"} for name in NODES],
            "links": [
                {"name": f"p{n}", "link_type": "Pipe", "start_node_name": a, "end_node_name": b}
                | {"initial_status": "Closed" if b == "5" else "Open"}
                for n, (a, b) in enumerate([*LINKS, ("4", "5")])
            ],
        },
        indent=1,
    ),
    "tntp": "<NUMBER OF NODES> 5\n<NUMBER OF LINKS> 10\n<END OF METADATA>\n~ init term ;\n"
    + each("\t{}\t{}\t900\t2\t;\n", ARCS),
}

SAMPLES = {
    name: content if isinstance(content, bytes) else content.encode()
    for name, content in (WITHOUT_LONE_NODE | WITH_LONE_NODE).items()
}
