"""Writes JSON in pieces, straight from arrays and tables. The text is what `json.dumps` gives."""

import json
from collections.abc import Iterator
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model.column_table import (
    KINDS_OF_ELEMENT,
    ColumnTable,
    EstimateColumn,
    as_plain_data,
    float_texts,
)

_ROWS_AT_ONCE = 20_000
# Only short lists hold arrays, as the list of cases does.
_SHORT_LIST = 4


def canonical(value: object) -> Iterator[str]:
    """With sorted keys and no spaces."""
    if isinstance(value, ColumnTable):
        yield from _listed(table_rows(value, is_canonical=True))
    elif isinstance(value, np.ndarray) and value.ndim == 1:
        starts = range(0, len(value), _ROWS_AT_ONCE)
        yield from _listed(_texts(value[start : start + _ROWS_AT_ONCE], ",") for start in starts)
    elif isinstance(value, dict) and value and all(isinstance(key, str) for key in value):
        for place, key in enumerate(sorted(value)):
            yield f"{',' if place else '{'}{json.dumps(key)}:"
            yield from canonical(value[key])
        yield "}"
    elif isinstance(value, list) and 0 < len(value) <= _SHORT_LIST:
        for place, each in enumerate(value):
            yield "," if place else "["
            yield from canonical(each)
        yield "]"
    else:
        yield json.dumps(value, sort_keys=True, separators=(",", ":"), default=as_plain_data)


def table_rows(table: ColumnTable, *, is_canonical: bool = False) -> Iterator[list[str]]:
    """The text of each row, for some rows at a time."""
    comma, colon = (",", ":") if is_canonical else (", ", ": ")
    names = sorted(table.columns) if is_canonical else list(table.columns)
    for start in range(0, len(table), _ROWS_AT_ONCE):
        some = slice(start, start + _ROWS_AT_ONCE)
        template, cells = "", list[list[str]]()
        for name in names:
            key, column = f"{comma}{json.dumps(name)}{colon}", table.columns[name]
            if isinstance(column, EstimateColumn):
                ends = _estimate_texts(column, some)
                template, cells = f"{template}{key}%s", [*cells, ends]
            elif name in KINDS_OF_ELEMENT and "null" in (texts := _texts(column[some], comma)):
                template += "%s"
                cells.append(["" if text == "null" else key + text for text in texts])
            else:
                template += f"{key}%s"
                cells.append(texts if name in KINDS_OF_ELEMENT else _texts(column[some], comma))
        rows = map(template.__mod__, zip(*cells, strict=True))
        yield [f"{{{row[len(comma) :]}}}" for row in rows]


def _estimate_texts(column: EstimateColumn, some: slice) -> list[str]:
    """No record holds these, so they are never canonical."""
    ends = (_texts(np.where(np.isinf(each), np.nan, each), ", ") for each in column.ends[:, some])
    marks = np.array([', "supported": false', ""], object)
    template = '{"value": %s, "low": %s, "high": %s%s}'
    cells = zip(*ends, marks[column.supported[some].view(np.uint8)].tolist(), strict=True)
    return list(map(template.__mod__, cells))


def _texts(cells: npt.NDArray[Any], comma: str) -> list[str]:
    if cells.dtype == float and not np.isinf(cells).any():
        texts = float_texts(cells)
        return [text or "null" for text in texts] if np.isnan(cells).any() else texts
    items = as_plain_data(cells)
    if cells.dtype.kind in "iu":
        return list(map(str, items))
    try:
        return list(map(encode_basestring_ascii, items))
    except TypeError:
        encode = json.JSONEncoder(separators=(comma, ":")).encode
        return ["null" if item is None else encode(item) for item in items]


def _listed(parts: Iterator[list[str]]) -> Iterator[str]:
    yield "["
    for place, texts in enumerate(parts):
        yield "," * bool(place) + ",".join(texts)
    yield "]"
