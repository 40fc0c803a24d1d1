"""What `gpurel inspect` found."""

from typing import Any

from gpurel.model.words import counted, listed, printable, quoted
from gpurel.output.terminal import plain_console, plain_table


def print_inspection(report: dict[str, Any]) -> None:
    network = report["network"]
    counts = ("nodes", "edges", "parallel_links", "components", "bridges")
    rows = [[name.replace("_", " ").capitalize(), f"{network[name]:,}"] for name in counts]
    rows.append(["Columns", listed(network["columns"]) or "none"])
    rows += [["Unit", f"{name}: {printable(unit)}"] for name, unit in report["units"].items()]
    for node in report.get("nodes", []):
        label = f", labelled {quoted(node['label'])}," if node["label"] else ""
        rows.append(["Node", f"{quoted(node['id'])}{label} has {counted(node['edges'], 'edge')}"])
    rows += [["Notice", notice] for notice in report["notices"]]
    plain_console().print(plain_table(["", ""], rows))
