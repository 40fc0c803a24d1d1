"""A result as JSON that a person can read too. It comes in pieces, since it may be very long."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from gpurel.model.column_table import ColumnTable
from gpurel.records.fields import format_of, record_and_checksum
from gpurel.records.json_pieces import table_rows
from gpurel.records.results import ResultData, Shown


def as_json(result: Shown) -> Iterator[str]:
    if isinstance(result, ResultData):
        yield from _object(result._fields())
    else:
        parts = result.results.items()
        each = ",\n".join(
            "".join(_object({"name": name, **part._fields()})) for name, part in parts
        )
        version = max(format_of(part._record.tallies) for _, part in parts)
        yield _opening({"format": version, "command": "report"})
        yield f',\n  "results": [\n{textwrap.indent(each, "    ")}\n  ]\n}}'
    yield "\n"


def _object(fields: dict[str, Any]) -> Iterator[str]:
    """The sketch and the record are for programs, so each takes only one line."""
    record, sketch = fields.pop("record"), fields.pop("sketch", None)
    tables = {name: each for name, each in fields.items() if isinstance(each, ColumnTable)}
    yield _opening({name: each for name, each in fields.items() if name not in tables})
    for name, table in tables.items():
        yield f',\n  "{name}": ['
        for place, rows in enumerate(table_rows(table)):
            yield "," * bool(place) + "\n    " + ",\n    ".join(rows)
        yield "\n  ]"
    if sketch:
        yield f',\n  "sketch": {json.dumps(sketch, separators=(",", ":"))}'
    yield ",\n  "
    yield from record_and_checksum(record, ",\n  ", ": ")
    yield "\n}"


def _opening(fields: dict[str, Any]) -> str:
    """An indented object with no closing brace."""
    rows = fields.get("spectrum")
    head = json.dumps(fields | {"spectrum": 0} if rows else fields, indent=2, allow_nan=False)
    if rows:
        # The same layout. Only with no `indent` is the encoder compiled, and rows may be many.
        flat = json.dumps(rows, separators=(",\n      ", ": "), allow_nan=False)[2:-2]
        flat = flat.replace("},\n      {", "\n    },\n    {\n      ")
        head = head.replace(
            '\n  "spectrum": 0', f'\n  "spectrum": [\n    {{\n      {flat}\n    }}\n  ]'
        )
    return head.removesuffix("\n}")
