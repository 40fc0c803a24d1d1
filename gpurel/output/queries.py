"""What `gpurel doctor` and `gpurel inspect` found."""

from typing import Any

from gpurel.model.words import counted, quoted
from gpurel.output.numbers import duration
from gpurel.output.tables.account import account_table
from gpurel.output.tables.parts import Part, ShownTable
from gpurel.output.terminal import plain_console, plain_table, spaced

_MOST_GROUPS = 50


def print_checkup(checkup: dict[str, Any]) -> None:
    console = plain_console()
    if plan := checkup.get("plan"):
        console.print(*_job_lines(plan), "", sep="\n")
        console.print(_plan_heading(plan), "", plain_table(["", ""], _plan_rows(plan)), sep="\n")
    else:
        console.print(plain_table(["Backend", "Works", "Details"], _backend_rows(checkup)))
    if races := checkup.get("backends", {}).get("cuda", {}).get("large"):
        headings = ["Kernel", "Edges", "cuda, trials a second", "native", "Ratio"]
        console.print()
        console.print(plain_table(headings, list(map(_race_row, races))))
    if "kernels" in checkup:
        rows = [list(map(str, kernel.values())) for kernel in checkup["kernels"]]
        console.print()
        console.print(plain_table(["Kernel", "Arch", "Registers", "Spilled bytes", "Shared"], rows))
    if not plan:
        console.print()
        console.print(", ".join(map(" ".join, checkup["versions"].items())))


def _job_lines(plan: dict[str, Any]) -> list[Any]:
    job = plan["job"]
    took = f"{'at least' if job['may_take_longer'] else 'about'} {duration(job['seconds'] / 3600)}"
    gain = f"{1 / max(1 - job['kernel_share'], 1e-4):,.1f}"
    rows = [
        ["Method", ", ".join(job["methods"])],
        ["Time here", f"{took}, on {job['hardware']}"],
        [
            "A GPU could take over",
            f"{job['kernel_share']:.0%} of that time, so no GPU can make the job more than {gain} "
            "times as quick",
        ],
    ]
    if job["enough_device_bytes"]:
        enough, least = _bytes(job["enough_device_bytes"]), _bytes(job["least_device_bytes"])
        rows.append(["Device memory", f"{enough} is enough. It runs in smaller tiles from {least}"])
    return [f"The job is `gpurel {job['analysis']}`.", "", plain_table(["", ""], rows)]


def _plan_heading(plan: dict[str, int]) -> str:
    sizes = f"{counted(plan['nodes'], 'node')} and {counted(plan['edges'], 'edge')}"
    return f"Plain masks on {sizes}, on a GPU with {_bytes(plan['device_memory'])} free."


def _plan_rows(plan: dict[str, int]) -> list[list[str]]:
    tiles = counted(plan["batch_size"] // plan["tile_size"], "tile")
    memory = f"{_bytes(plan['device_bytes'])}, of which the network takes "
    return [
        ["Batch", f"{plan['batch_size']:,} masks, in {tiles} of {plan['tile_size']:,}"],
        ["Threads in a launch", f"{plan['threads']:,}"],
        ["Device memory", memory + _bytes(plan["network_bytes"])],
    ]


def _bytes(size: int) -> str:
    power = min(4, max(1, (len(str(round(size * 1.0005))) - 1) // 3))
    return f"{size / 1000**power:.3g} {'kMGT'[power - 1]}B"


def _race_row(race: dict[str, Any]) -> list[str]:
    speeds = f"{race['cuda']:.1e}", f"{race['native']:.1e}", f"{race['cuda'] / race['native']:.3g}"
    return [race["kernel"], f"{race['edges']:,}", *speeds]


def _backend_rows(checkup: dict[str, Any]) -> list[list[str]]:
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
    return rows


def _risk_rows(risks: list[dict[str, Any]]) -> list[list[str]]:
    fatal = sorted((row for row in risks if row["cuts_off"]), key=lambda row: -row["cuts_off"])
    rows = [["Risk groups", f"{len(risks):,}, of which {len(fatal):,} can split the network alone"]]
    for row in fatal[:_MOST_GROUPS]:
        lost = counted(row["cuts_off"], "node")
        rows.append(["Splits it alone", f"{quoted(row['name'])} cuts off {lost}"])
    return rows + [["", f"--json has all {len(fatal):,}."]] * (len(fatal) > _MOST_GROUPS)


def print_inspection(report: dict[str, Any]) -> None:
    network = report["network"]
    counts = ("nodes", "edges", "parallel_links", "components", "bridges")
    rows = [[name.replace("_", " ").capitalize(), f"{network[name]:,}"] for name in counts]
    rows += _risk_rows(report["risks"]) if "risks" in report else []
    for node in report.get("nodes", []):
        label = f", labelled {quoted(node['label'])}," if node["label"] else ""
        rows.append(["Node", f"{quoted(node['id'])}{label} has {counted(node['edges'], 'edge')}"])
    rows += [["Notice", notice] for notice in report["notices"]]
    parts: list[Part] = [ShownTable("", ["", ""], rows)]
    parts += [account_table(report["account"])] if report["account"] else []
    plain_console().print(*list(spaced(parts))[:-1], sep="\n")
