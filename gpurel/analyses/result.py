"""What the public functions return."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

from gpurel.analyses.saving import plotted
from gpurel.output.flat_tables import main_table, named_table
from gpurel.records.results import ComparisonData, ResultData, Shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Viewable:
    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """The plots that suit it, as a Matplotlib figure. A comparison has all results in each.

        Parameters
        ----------
        file : path, optional
            Also save it, as .png, .svg or .pdf.
        """
        assert isinstance(self, Shown)
        return plotted(self, file)

    def to_pandas(self, table: str | None = None) -> Any:
        """A table as a pandas DataFrame. An estimate takes three columns, and names are text.

        Parameters
        ----------
        table : str, optional
            "indices", "nodes", "importance", "cuts", "pairs", "curve", "exceedance" or
            "exceedance_curve". The default is the one that a CSV file would have.
        """
        import pandas

        assert isinstance(self, Shown)
        flat = main_table(self) if table is None else named_table(self, table)
        # Two columns may have the same heading.
        frame = pandas.DataFrame({place: cells for place, (_, cells) in enumerate(flat)})
        return frame.set_axis([heading for heading, _ in flat], axis="columns")

    def _repr_html_(self) -> str:
        from gpurel.output.page import notebook_cell

        assert isinstance(self, Shown)
        return notebook_cell(self)


@dataclass(frozen=True, eq=False, repr=False)
class Result(ResultData, _Viewable):
    """The answer from an analysis. What that analysis does not give is empty.

    Attributes
    ----------
    network : dict
        The numbers of `nodes`, `edges`, `components` and `bridges`.
    run : Run
        The `backend`, `seed`, `trials` and the other fields of `run` in the JSON output.
    indices : dict of Estimate
        Those of `availability`, `unavailability`, `failure_frequency`, `mean_up_time`,
        `mean_down_time` and `mttf` that the given rates define.
    notices : tuple of str
        What the user should know about the input and the answer.
    spectrum : Spectrum
        From `estimate`: Z_i with its intervals.
    limits : dict of Estimate
        From `estimate`: `smallest_cut` and `cut_count`, which are s and Y_s, and the `mean_up_time`
        and `mean_down_time` that they give as ρ → 0. Those that are not known are left out.
    unavailability_by_level : dict
        From `estimate`: each level's share of the unavailability, for those that carry 99.9% of it.
    importance, cuts, pairs, signature, curve, outputs, blocks, cut_counts, placement : list of dict
        The rows of the same name in the JSON output: see docs/reference/output.md.
    nodes, exceedance, exceedance_curve : list of dict
        From `supply`, likewise. Its `demand` has the `total`, its `unit` and the `customers`.
    edges, added : list of pairs
        From a design: all the links, or the new ones. Those have `costs` if the candidates did.
    bounds : dict
        From `bounds`: the `low` and `high` ends of the `availability` and the `unavailability`.
    verdict : str or None
        From `bounds` with `require`: "meets", "fails", "exceeds" or "undecided".
    """

    @classmethod
    def _of(cls, data: ResultData) -> Self:
        return cls(**{each.name: getattr(data, each.name) for each in fields(data)})


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ComparisonData, _Viewable):
    """What `report` gives for several results.

    Attributes
    ----------
    results : dict of Result
        By the names that its tables and plots show.
    """

    results: Mapping[str, Result]
