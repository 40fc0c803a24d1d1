"""The assumptions in which several results differ, so that they cannot be ranked."""

from collections.abc import Mapping
from dataclasses import replace

from gpurel.model.criteria.base import Criterion
from gpurel.records.results import ResultData


def differences_between(results: Mapping[str, ResultData]) -> list[str]:
    """A sentence for each assumption that they do not share. Their networks may differ freely."""
    criteria = {name: each._record.criterion for name, each in results.items()}
    sentences = []
    if len({each.risks for each in criteria.values()}) > 1:
        counts = (f"{name} has {each.risks or 'none'}" for name, each in criteria.items())
        sentences.append(f"They differ in their shared-risk groups: {', '.join(counts)}.")
    if len({_rule_of(each) for each in criteria.values()}) > 1:
        sentences.append("They differ in what counts as up, or in what can fail.")
    # A rate that only some were given may be for the links that a design adds.
    rates = [each._record.given_rates for each in results.values()]
    values = {(name, f"{value:.9g}") for each in rates for name, value in each.items()}
    if len(values) > len(dict(values)):
        sentences.append("They were given different rates.")
    demands = (each.demand for each in results.values() if each.demand)
    if len({(f"{each['total']:.9g}", each["unit"]) for each in demands}) > 1:
        sentences.append("They differ in their total demand.")
    return sentences


def _rule_of(criterion: Criterion) -> Criterion:
    """Less what follows from the network, such as the order of its nodes."""
    return replace(
        criterion,
        terminals=tuple(sorted(criterion.terminals)),
        sources=tuple(sorted(criterion.sources)),
        perfect=tuple(sorted(criterion.perfect)),
        series=False,
        risks=0,
    )
