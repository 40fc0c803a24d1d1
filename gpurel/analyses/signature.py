"""The survival signature, for a network with a few types of element."""

import hashlib
import math
from typing import Unpack, get_args

import numpy as np

from gpurel.analyses.delivery import delivered
from gpurel.analyses.question import Question
from gpurel.analyses.session import Session
from gpurel.methods.targets.signature import Signature
from gpurel.model.argument_types import NetworkSource, SignatureMethod
from gpurel.model.cells import Cells
from gpurel.model.errors import InputError
from gpurel.model.options import SignatureOptions
from gpurel.model.words import find_column, listed, quoted, suggestion
from gpurel.records.record import Details
from gpurel.records.results import ResultData

_MOST_CELLS = 100_000


@delivered
def signature(network: NetworkSource, **options: Unpack[SignatureOptions]) -> ResultData:
    """The chance that the network is up, given how many elements of each type work.

    Parameters
    ----------
    network, node_table
        As in `availability`.
    types : str, optional
        The column, of the edges and of the node table, that has each element's type. The default
        is `type`. An element with an empty cell has the type "edge" or "node".
    method : {"auto", "exact", "masks"}
    **options
        The criterion, `seed`, `output` and the rest, as in `estimate`. `trials` is for each row.

    Returns
    -------
    Result
        Its `signature` has a row for each combination of counts.

    Examples
    --------
    >>> import networkx as nx
    >>> triangle = nx.Graph([(1, 2, {"type": "radio"}), (2, 3), (3, 1)])
    >>> rows = signature(triangle).signature
    >>> [(*row["working"].values(), row["probability"]["value"]) for row in rows]
    [(0, 0, 0.0), (0, 1, 0.0), (1, 0, 0.0), (1, 1, 1.0), (2, 0, 1.0), (2, 1, 1.0)]
    """
    session = Session("signature", {"network": network, **options}, get_args(SignatureMethod))
    question = Question(session)
    found, type_of = np.unique(_types(question, options.get("types")), return_inverse=True)
    names, sizes = found.tolist(), np.bincount(type_of).tolist()
    if (cells := math.prod(size + 1 for size in sizes)) > _MOST_CELLS:
        raise InputError(
            f"These {len(names):,} types would make about 10^{math.log10(cells):.0f} rows, "
            f"and the most is {_MOST_CELLS:,}. Use fewer types, or `gpurel availability`."
        )
    with session.begin() as context:
        (problem,) = question.problems
        target = Signature(problem, type_of[problem.places_among(question.elements)], context)
        details = Details(
            types=names,
            sizes=sizes,
            types_fingerprint=hashlib.sha256(type_of.astype("<i8").tobytes()).hexdigest(),
            down_counts=target.down_counts,
        )
        session.solve(target)
        return session.sample(
            question.record(details, **session.sampling()), [target], [problem], None
        )


def _types(question: Question, column: str | None) -> list[str]:
    edges, nodes = question.network.edge_cells, question.network.node_cells
    question.account.use_as(column or "type", "type")
    by_edge, by_node = (_cells_of(each, column or "type") for each in (edges, nodes))
    if column is not None and by_edge is None and by_node is None:
        known = [*edges.columns, *nodes.columns]
        hint = suggestion(column, known) or f" The columns are {listed(known) or 'just the ends'}."
        raise InputError(f"--types: there is no column {quoted(column)}.{hint}")
    return [
        (cells[row] if cells else "") or default
        for default, cells, rows in [
            ("edge", by_edge, question.elements.edges),
            ("node", by_node, question.elements.nodes),
        ]
        for row in rows.tolist()
    ]


def _cells_of(cells: Cells, column: str) -> list[str] | None:
    place = find_column(list(cells.columns), column)
    return None if place is None else list(cells.columns.values())[place].tolist()
