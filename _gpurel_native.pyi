"""The compiled module. Each name is bound in a binding.cpp under gpurel/kernels/cpp/.

Every array must be contiguous, and have the size that the C++ expects: that is not checked.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Bytes: TypeAlias = NDArray[np.uint8]
_Words: TypeAlias = NDArray[np.uint32]
_Counts: TypeAlias = NDArray[np.uint64]
_Costs: TypeAlias = NDArray[np.int32]
_Integers: TypeAlias = NDArray[np.int64]
_Floats: TypeAlias = NDArray[np.float64]
_Look: TypeAlias = Callable[[], object]
_DrawnStates: TypeAlias = tuple[_Floats, _Floats, _Words]
_ThinningLog: TypeAlias = tuple[_Words, _Floats]

source_digest: str

# host/binding.cpp

class Kernels:
    @property
    def parts(self) -> int: ...

class Batch:
    def __init__(
        self,
        kernels: Kernels,
        kernel: str,
        edges: _Words,
        node_count: int,
        nodes_needed: int,
        rule: _Words,
        is_routed: bool,
        argument: int,
        seed: int,
        start: int,
        stop: int,
        table: _Counts,
        words_at_once: int,
        plan: _Words,
        /,
    ) -> None: ...
    def work(self, memory: _Words, counts: _Counts) -> None: ...
    def cancel(self) -> None: ...

def supported_kernels() -> dict[str, Kernels]: ...
def plan_elimination(edges: _Words, node_count: int, /) -> _Words: ...

# networks/binding.cpp

def split_table(
    text: str,
    first_line: int,
    delimiter: str,
    width: int,
    source: int,
    target: int,
    suspects: Sequence[str],
    /,
) -> tuple[str, _Integers, list[_Bytes]] | None: ...
def float_texts(values: _Floats, /) -> list[str]: ...
def components(node_count: int, ends: _Integers, /) -> _Integers: ...
def count_bridges(node_count: int, ends: _Integers, /) -> int: ...
def sweep_order(
    node_count: int, ends: _Integers, start: int, seeks_centre: bool, /
) -> tuple[_Integers, _Integers]: ...
def cycle_flows(node_count: int, ends: _Integers, /) -> tuple[_Counts, _Integers, _Integers]: ...

# exact/binding.cpp

class Limits:
    def __init__(
        self,
        most_states: float,
        most_bytes: float,
        bytes_per_state: float,
        bytes_across: float,
        state_nanoseconds: float,
        /,
    ) -> None: ...

class LayeredDiagram:
    def chances(self, down: _Floats, up: _Floats, of_up: bool, look: _Look, /) -> _Floats: ...
    def birnbaum(
        self, down: _Floats, up: _Floats, is_seldom_up: bool, look: _Look, /
    ) -> _Floats: ...
    def count_up(self, shifts: _Words, factor: _Words, modulus: int, look: _Look, /) -> _Words: ...
    def cheapest_cuts(self, costs: _Floats, look: _Look, /) -> list[list[int]]: ...

def reduce(
    edges: _Words, block_of: _Words, weights: _Words, spare: int, may_merge: bool, /
) -> tuple[_Words, _Words, _Words, _Words, _Words, _Words]: ...
def sweep(
    edges: _Words,
    block_of: _Words,
    weights: _Words,
    spare: int,
    needs: _Words,
    element_count: int,
    limits: Limits,
    look: _Look,
    /,
) -> tuple[LayeredDiagram | None, float, float, int]: ...
def spread_chances(merges: _Words, down: _Floats, up: _Floats) -> None: ...
def gather_slopes(merges: _Words, down: _Floats, up: _Floats, slopes: _Floats) -> None: ...
def spread_costs(merges: _Words, costs: _Floats) -> None: ...
def gather_labels(merges: _Words, labels: _Integers) -> None: ...
def join_targets(
    arcs: _Words,
    node_count: int,
    costs: _Floats,
    nodes: _Words,
    members: int,
    enough: float,
    nanoseconds: float,
    look: _Look,
    /,
) -> tuple[_Floats, _Words, _Words]: ...
def run_program(
    operations: _Words, result: int, inputs: _Floats, tiny: _Floats, found: _Floats, look: _Look
) -> None: ...

# contraction/binding.cpp

class Contraction:
    def __init__(
        self,
        links: _Words,
        node_elements: _Words,
        weights: _Words,
        spare: int,
        element_count: int,
        /,
    ) -> None: ...
    def survey(self, marks: _Words, mask: int, /) -> tuple[_Bytes, int]: ...

class OutageSolver:
    def __init__(
        self,
        network: Contraction,
        chances: _Floats,
        is_protected: _Bytes,
        watched: _Words,
        notes: int,
        draws: int,
        least_chance: float,
        negligible: float,
        /,
    ) -> None: ...
    def solve(
        self, islands: _Words, seed: int, stream: int, word: int, /
    ) -> tuple[tuple[_Floats, _Floats, _Floats, _Counts, _Words, float], _ThinningLog]: ...

class Arcs:
    def __init__(self, network: Contraction, /) -> None: ...
    def search(
        self,
        weights: _Floats,
        root: int,
        spare: float,
        costs: _Costs,
        most_costs: _Costs,
        grain: int,
        extra: int,
        whole_losses: _Floats,
        whole_costs: _Costs,
        part_losses: _Floats,
        part_costs: _Costs,
        most_raised: int,
        most_work: float,
        look: _Look,
        /,
    ) -> tuple[int, _Words, _Costs, int, bool, float]: ...

# supply/binding.cpp

class SolvedBlocks:
    def __init__(
        self,
        links: _Words,
        node_elements: _Words,
        chances: _Floats,
        demands: _Floats,
        most_states: float,
        most_bytes: float,
        states_a_step: float,
        is_in_core: _Bytes,
        look: _Look,
        /,
    ) -> None: ...
    def outages(self) -> _Floats: ...
    def work(self) -> float: ...
    def core(self) -> tuple[_Words, _Words]: ...
    def gains(self, element_count: int, /) -> _Floats: ...
    def draw(self, seed: int, start: int, stop: int, with_failures: bool, /) -> _DrawnStates: ...

class SupplySums:
    def __init__(
        self,
        network: Contraction,
        blocks: SolvedBlocks,
        root: int,
        chances: _Floats,
        exposures: _Floats,
        is_protected: _Bytes,
        loads: _Floats,
        nodes: _Words,
        elements: _Words,
        limits: _Floats,
        lanes_to_a_draw: int,
        weighs_elements: bool,
        /,
    ) -> None: ...
    def add_word(
        self, islands: _Words, seed: int, stream: int, word: int, with_failures: bool, /
    ) -> tuple[_DrawnStates, _ThinningLog]: ...
    def cells(self) -> tuple[_Integers, _Integers]: ...

def own_outages(
    links: _Words, node_elements: _Words, root: int, chances: _Floats, /
) -> _Floats: ...
def exceedance(
    links: _Words,
    node_elements: _Words,
    chances: _Floats,
    demands: _Floats,
    limits: _Floats,
    most_states: float,
    look: _Look,
    /,
) -> _Floats | None: ...
