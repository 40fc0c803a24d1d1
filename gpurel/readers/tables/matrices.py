"""What the entries of an adjacency matrix mean, wherever it comes from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.model.network import Direction
from gpurel.readers.links import Links
from gpurel.readers.reading import Reading


def add_matrix_entries(
    links: Links,
    names: Sequence[str],
    rows: npt.NDArray[Any],
    columns: npt.NDArray[Any],
    values: npt.NDArray[Any],
    reading: Reading,
) -> None:
    """Each entry that is not zero is one link, and shares it with its mirror image."""
    for name in names:
        links.add_node(name)
    present = values != 0
    rows, columns = rows[present].astype(np.int64), columns[present].astype(np.int64)
    values = values[present]
    if not np.isfinite(values).all():
        raise links.error(None, "an entry is NaN or infinite. Use 0 where there is no link.")
    is_symmetric = np.isin(columns << 32 | rows, rows << 32 | columns).all()
    kept = (rows <= columns) | (reading.keeps_opposites or not is_symmetric)
    data = {}
    if (values[rows != columns] != 1).any():
        links.notices.append(
            "Each entry that is not zero was read as one link, whatever its value."
        )
        data["weight"] = [str(value) for value in values[kept].tolist()]
    ends = np.column_stack([rows[kept], columns[kept]])
    links.add_numbered_links(
        names, ends, data, Direction.of(bool(reading.keeps_opposites or not is_symmetric))
    )
