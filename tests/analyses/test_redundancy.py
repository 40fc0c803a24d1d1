"""`gpurel redundancy`, against tests/data/redundancy.json, quadrature and an event simulation."""

import heapq
import itertools
import json
import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import gpurel
from tests.references import CONFIGS, DATA

CASES = json.loads((DATA / "redundancy.json").read_text())
EXAMPLE = CONFIGS / "corporate-network.toml"
LAWS = {"exponential": None, "weibull": 0.7, "lognormal": 0.8, "gamma": 3, "fixed": None}


def unit(mtbf, mttr, repair="exponential", count=1):
    shape = {"repair_shape": LAWS[repair]} if LAWS[repair] else {}
    return {"count": count, "mtbf": mtbf, "mttr": mttr, "repair": repair, **shape}


def block(standby, needed, *units):
    return {"standby": standby, "needed": needed, "unit": list(units)}


def solve(*blocks):
    return gpurel.redundancy({"block": list(blocks)}, quiet=True)


def repair_time(unit):
    """SciPy's law, with the mean mttr."""
    mean, shape = unit["mttr"], unit.get("repair_shape")
    return {
        "exponential": lambda: stats.expon(scale=mean),
        "weibull": lambda: stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape)),
        "lognormal": lambda: stats.lognorm(shape, scale=mean * math.exp(-(shape**2) / 2)),
        "gamma": lambda: stats.gamma(shape, scale=mean / shape),
        "fixed": lambda: stats.uniform(mean, 1e-12),
    }[unit["repair"]]()


def simulate(blocks, events):
    """The share of the time down, and the outages in an hour."""
    random = np.random.default_rng(1)
    units = [(b, u) for b in blocks for u in b["unit"] for _ in range(u["count"])]
    repairs = [iter(repair_time(u).rvs(events, random_state=random).tolist()) for _, u in units]
    members = [(b, [j for j, (own, _) in enumerate(units) if own is b]) for b in blocks]
    works, returns, now, downtime, outages, was_down = [True] * len(units), [], 0.0, 0.0, 0, False
    for wait, pick in zip(random.exponential(size=events), random.random(events), strict=True):
        ready = [(b, [j for j in own if works[j]]) for b, own in members]
        used = [
            j for b, own in ready for j in (own[: b["needed"]] if b["standby"] == "cold" else own)
        ]
        is_down = any(len(own) < b["needed"] for b, own in ready)
        outages, was_down = outages + (is_down and not was_down), is_down
        rates = list(itertools.accumulate(1 / units[j][1]["mtbf"] for j in used))
        then = now + wait / rates[-1] if used else math.inf
        if returns and returns[0][0] < then:
            then, back = heapq.heappop(returns)
            works[back] = True
        else:
            failed = used[sum(rate < pick * rates[-1] for rate in rates)]
            works[failed] = False
            heapq.heappush(returns, (then + next(repairs[failed]), failed))
        downtime, now = downtime + (then - now) * is_down, then
    return downtime / now, outages / now


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_every_reference_case(cli, tmp_path, case):
    units = case["block"]["unit"]
    lines = ["[[block]]", *(f"{key} = {case['block'][key]!r}" for key in ("standby", "needed"))]
    for each in units:
        lines += ["[[block.unit]]", *(f"{key} = {value!r}" for key, value in each.items())]
    (tmp_path / "system.toml").write_text("\n".join(lines))
    found = cli("redundancy", tmp_path / "system.toml", "--json").json
    (row,) = found["blocks"]

    assert 0 < row["trajectory_lower"] < row["trajectory_upper"]
    assert row["indices"] == found["indices"]
    for name, value in case.get("indices", {}).items():
        assert list(found["indices"][name].values()) == pytest.approx([value] * 3, rel=1e-9, abs=0)
    if "trajectory_upper" in case:
        assert row["trajectory_upper"] == pytest.approx(case["trajectory_upper"], rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("repair", LAWS)
@pytest.mark.parametrize(("standby", "needed"), [("hot", 2), ("cold", 2), ("cold", 1)])
def test_trajectory_values_are_the_ordered_integrals_of_two_failures(standby, needed, repair):
    units = [unit(40, 3, repair), unit(90, 2, "gamma"), unit(25, 5, repair)][: needed + 1]
    (row,) = solve(block(standby, needed, *units)).blocks
    times = np.concatenate([[0], np.geomspace(1e-7, 3000, 200_000), [3, 3 + 1e-9, 5, 5 + 1e-9]])
    times.sort()
    failing = [repair_time(each).sf(times) / each["mtbf"] for each in units]
    orders = [
        o for o in itertools.permutations(range(len(units)), 2) if standby == "hot" or o[0] < needed
    ]

    for name, rate in ("upper", 0), ("lower", sum(1 / each["mtbf"] for each in units)):
        within = [integrate.cumulative_trapezoid(each, times, initial=0) for each in failing]
        parts = sum(failing[first] * within[second] for first, second in orders)
        expected = integrate.trapezoid(parts * np.exp(-rate * times), times)
        assert row[f"trajectory_{name}"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "blocks",
    [
        [block("hot", 2, unit(9, 2, "weibull"), unit(5, 1, "fixed"), unit(7, 2, "lognormal", 2))],
        [block("cold", 2, unit(4, 2, "lognormal", 4))],
        [block("cold", 1, unit(4, 2, "fixed", 2)), block("hot", 1, unit(5, 2, "gamma", 2))],
    ],
    ids=["hot", "alike cold", "series"],
)
def test_exact_indices_agree_with_an_event_simulation(blocks):
    result = solve(*blocks)
    found = [result.indices[name].value for name in ("unavailability", "failure_frequency")]

    assert result.run.method == "exact"
    # Each has at least 2,000 outages, so this is about three standard errors.
    assert found == pytest.approx(simulate(blocks, 80_000), rel=0.08)


@pytest.mark.parametrize("needed", [1, 2])
def test_approximate_indices_are_marked_and_their_range_holds_the_simulation(needed):
    units = [unit(30, 2, "weibull"), unit(20, 1, "fixed"), unit(25, 3, "gamma")][: needed + 1]
    result = solve(cold := block("cold", needed, *units))

    assert (result.run.method, result.blocks[0]["exact"]) == ("approximate", False)
    assert "Repair is too slow in 'block 1'" in result.notices[1]
    for name, seen in zip(
        ("unavailability", "failure_frequency"), simulate([cold], 80_000), strict=True
    ):
        index = result.indices[name]
        assert index.low < seen < index.high
        assert index.value == pytest.approx(seen, rel=0.12)


@pytest.mark.parametrize("seed", range(8))
def test_the_range_of_a_cold_block_holds_its_markov_chain(seed):
    random = np.random.default_rng(seed)
    size, needed = 4, 1 + seed % 3
    mtbfs, mttrs = 10 ** random.uniform(1 + seed % 2, 3.5, size), 10 ** random.uniform(-1, 1, size)
    flows = np.zeros((2**size, 2**size))
    for state in range(2**size):
        working = [j for j in range(size) if not state >> j & 1]
        for j in range(size):
            flows[state, state ^ 1 << j] = (
                (j in working[:needed]) / mtbfs[j] if j in working else 1 / mttrs[j]
            )
    # Grassmann, Taksar and Heyman's elimination keeps the digits of small chances.
    for last in range(2**size - 1, 0, -1):
        flows[:last, last] /= flows[last, :last].sum()
        flows[:last, :last] += np.outer(flows[:last, last], flows[last, :last])
    chances = [1.0]
    for last in range(1, 2**size):
        chances.append(chances @ flows[:last, last])
    down = sum(c for state, c in enumerate(chances) if state.bit_count() > size - needed) / sum(
        chances
    )

    found = solve(block("cold", needed, *map(unit, mtbfs, mttrs))).indices["unavailability"]
    assert found.low < down < found.high


def test_many_units_of_nearly_one_kind_give_the_figures_of_that_kind():
    # The two go by different methods.
    nearly = [unit(5000 + 1e-6 * place, 10, "gamma") for place in range(400)]
    for standby in "hot", "cold":
        (ours,), (alike,) = (
            solve(block(standby, 395, *units)).blocks
            for units in (nearly, [unit(5000, 10, "gamma", 400)])
        )
        for name in "trajectory_upper", "trajectory_lower":
            assert ours[name] == pytest.approx(alike[name], rel=1e-3)
        down = [row["indices"]["unavailability"]["value"] for row in (ours, alike)]
        assert down[0] == pytest.approx(down[1], rel=1e-2)


@pytest.mark.parametrize("needed", [1, 9000, 9950, 10_000])
def test_ten_thousand_units_have_the_binomial_law(needed):
    indices = solve(block("hot", needed, unit(99, 1, count=10_000))).indices
    law = stats.binom(10_000, 0.01)

    assert indices["unavailability"].value == pytest.approx(
        law.sf(10_000 - needed), rel=1e-9, abs=0
    )
    assert indices["availability"].value == pytest.approx(law.cdf(10_000 - needed), rel=1e-9, abs=0)
    assert 0 < indices["mean_down_time"].value < math.inf


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (
            [block("hot", 3, unit(9, 1, count=2))],
            "block 1: needed is 3, but the block has only 2 units",
        ),
        ([block("warm", 1, unit(9, 1))], "one of: hot, cold"),
        ([block("hot", 0, unit(9, 1))], "needed is 0"),
        ([block("hot", 1)], r"at least one \[\[block.unit\]\]"),
        ([], r"at least one \[\[block\]\]"),
        ([block("hot", 1, unit(9, 1), unit(9, -1))], "unit 2: mttr is -1"),
        ([block("hot", 1, {"mtbf": 9})], "give either mttr or repair_rate"),
        ([block("hot", 1, unit(9, 1) | {"repair": "gamma"})], "needs a repair_shape"),
        ([block("hot", 1, unit(9, 1) | {"repair_shape": 2})], "has no repair_shape"),
        ([block("hot", 1, unit(9, 1) | {"mtfb": 2})], "no key 'mtfb'. Did you mean 'mtbf'"),
        ([block("hot", 1, unit(9, 1, count=2.5))], "whole number"),
    ],
)
def test_a_bad_system_names_its_cause(system, message):
    with pytest.raises(gpurel.InputError, match=message):
        solve(*system)


def test_the_example_runs_either_way_and_is_saved(cli, tmp_path):
    text = EXAMPLE.read_text().replace("servers", "=[red]Köln").replace("\n", "\r\n")
    (tmp_path / "a.toml").write_bytes(text.encode("utf-16"))
    direct = cli("redundancy", tmp_path / "a.toml", "--output", tmp_path / "a.json")
    cli("run", tmp_path / "a.toml", "--output", tmp_path / "a.csv")

    assert "=[red]Köln" in direct.out
    assert "'=[red]Köln,hot,1000,950,True" in (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert (
        gpurel.load(tmp_path / "a.json").indices == gpurel.redundancy(EXAMPLE, quiet=True).indices
    )
