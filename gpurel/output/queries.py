"""What `gpurel doctor` and `gpurel inspect` found."""

from typing import Any

from gpurel.model.words import counted, listed, printable, quoted
from gpurel.output.terminal import plain_console, plain_table


def print_checkup(checkup: dict[str, Any]) -> None:
    rows = []
    for name, backend in checkup["backends"].items():
        if backend["available"]:
            speeds = ", ".join(
                f"{kernel} {rate:.1e}" for kernel, rate in backend["trials_per_second"].items()
            )
            details = f"{backend['hardware']}. {backend['reason']}\nTrials a second: {speeds}"
            rows.append([name, "yes", details])
        else:
            rows.append([name, "WRONG" if backend["faulty"] else "no", backend["reason"]])
    console = plain_console()
    console.print(plain_table(["Backend", "Works", "Details"], rows))
    if "kernels" in checkup:
        rows = [list(map(str, kernel.values())) for kernel in checkup["kernels"]]
        console.print()
        console.print(plain_table(["Kernel", "Arch", "Registers", "Spilled bytes"], rows))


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
