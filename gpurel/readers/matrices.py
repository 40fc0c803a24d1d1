"""What the entries of an adjacency matrix mean, wherever it comes from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from gpurel.readers.links import Links


def add_matrix_entries(
    links: Links,
    names: Sequence[str],
    rows: npt.NDArray[Any],
    columns: npt.NDArray[Any],
    values: npt.NDArray[Any],
) -> None:
    """Each entry that is not zero is one link, and shares it with its mirror image."""
    for name in names:
        links.add_node(name)
    present = values != 0
    rows, columns, values = rows[present].astype(np.int64), columns[present], values[present]
    if not np.isfinite(values).all():
        raise links.error(None, "an entry is NaN or infinite. Use 0 where there is no link.")
    mirrored = np.isin(columns.astype(np.int64) << 32 | rows, rows << 32 | columns)
    kept = ~mirrored | (rows <= columns)
    if not mirrored.all() and (rows < columns).any() and (rows > columns).any():
        links.notices.append("The matrix is not symmetric. An entry on either side makes a link.")
    data = {}
    if (values[rows != columns] != 1).any():
        links.notices.append(
            "Each entry that is not zero was read as one link, whatever its value."
        )
        data["weight"] = [str(value) for value in values[kept].tolist()]
    ends = np.column_stack([rows[kept], columns[kept]]).ravel().tolist()
    links.add_links([names[end] for end in ends], data)
