"""Several results, side by side."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gpurel.analyses.result import Result
from gpurel.records.fields import FORMAT

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `report` gives for several results.

    Attributes
    ----------
    results : dict of Result
        By the names that its tables and plots show.
    """

    results: Mapping[str, Result]
    _repeat: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        results = [{"name": name, **each.to_dict()} for name, each in self.results.items()]
        return {"format": FORMAT, "command": "report", "results": results}

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """As `Result.plot`, with all the results in each plot."""
        from gpurel.analyses.delivery import plotted

        return plotted(self, file)

    def _repr_html_(self) -> str:
        from gpurel.output.page import notebook_cell

        return notebook_cell(self)
