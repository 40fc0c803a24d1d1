"""What `gpurel doctor` found."""

from typing import Any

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
