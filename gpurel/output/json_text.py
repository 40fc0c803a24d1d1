"""A result as JSON that a person can read too."""

import json
import re
from typing import Any

from gpurel.records.results import ResultData, Shown

# They are for programs, and indented they would run to thousands of lines.
_ON_ONE_LINE = ("sketch", "record")
_A_ROW_TO_A_LINE = ("importance", "nodes")


def as_json(result: Shown) -> str:
    fields = result.to_dict()
    if isinstance(result, ResultData):
        return _object(fields) + "\n"
    each = ",\n".join(map(_object, fields.pop("results")))
    return _extended(fields, {"results": f"[\n{re.sub('(?m)^', '    ', each)}\n  ]"}) + "\n"


def _object(fields: dict[str, Any]) -> str:
    written = {}
    for name in filter(fields.get, _A_ROW_TO_A_LINE):
        rows = map(json.JSONEncoder(allow_nan=False).encode, fields.pop(name))
        written[name] = "[\n    " + ",\n    ".join(rows) + "\n  ]"
    names = [name for name in _ON_ONE_LINE if name in fields]
    written |= {name: json.dumps(fields.pop(name), separators=(",", ":")) for name in names}
    return _extended(fields, written)


def _extended(fields: dict[str, Any], written: dict[str, str]) -> str:
    rows = fields.get("spectrum")
    head = json.dumps(fields | {"spectrum": 0} if rows else fields, indent=2, allow_nan=False)
    if rows:
        # The same layout. Only with no `indent` is the encoder compiled, and rows may be many.
        flat = json.dumps(rows, separators=(",\n      ", ": "), allow_nan=False)[2:-2]
        flat = flat.replace("},\n      {", "\n    },\n    {\n      ")
        head = head.replace(
            '\n  "spectrum": 0', f'\n  "spectrum": [\n    {{\n      {flat}\n    }}\n  ]'
        )
    head = head.removesuffix("\n}")
    return head + "".join(f',\n  "{name}": {text}' for name, text in written.items()) + "\n}"
