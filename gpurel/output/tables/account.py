"""What each column of the input was taken to mean, as a table."""

from collections.abc import Mapping
from typing import Any

from gpurel.output.tables.parts import ShownTable
from gpurel.records.results import Rows


def account_table(account: Rows) -> ShownTable:
    rows = [[row["table"], row["column"], _use_of(row), row["unit"] or ""] for row in account]
    return ShownTable("Columns of the input", ["Table", "Column", "Used as", "Unit"], rows)


def _use_of(row: Mapping[str, Any]) -> str:
    if row["used"]:
        return str(row["meaning"])
    idle = f"This run has no use for {row['meaning']}." if row["meaning"] else ""
    return f"Not used. {row['remark'] or idle}".strip()
