"""Small kernels, right and wrong. What each must do follows from CUDA's programming guide."""

import re

import numpy as np
import pytest

from tests.backends.cuda.emulator import DeviceFaultError
from tests.backends.cuda.emulator.decode import UnknownPtxError, decode

BLOCKS, THREADS, CELLS = 2, 64, 4096
RIGHT = {
    "mirrored": "s[t] = t; __syncthreads(); g[all] = s[63 - t];",
    "queued": "g[1 + all] = atomicAdd(g, 1);",
    "voted": "g[all] = __ballot_sync(~0u, t % 3 == 0) ^ __shfl_xor_sync(~0u, t, 5);",
    "anyone": "g[all] = __syncthreads_or(all == 70);",
    "in_a_row": "g[2048 + all] = g[all];",
    "scattered": "g[2048 + all] = g[16 * all];",
    "chased": "u32 at = all; for (u32 i = 0; i < 9 + t / 32; ++i) at = g[at];"
    "__syncthreads(); g[2048 + all] = g[at];",
}
WRONG = {
    "no_barrier": (
        "s[t] = 0; __syncthreads(); s[t] = t; g[all] = s[63 - t];",
        "race between two threads",
    ),
    "same_warp": ("g[all / 2] = t;", "race between two threads"),
    "half_declared": (
        "if (t == 9) g[8 * b] = 1; else atomicOr(g + 8 * b, t);",
        "race between two threads",
    ),
    "other_block": (
        "if (all == 0) g[0] = 1; __syncthreads(); g[1 + all] = g[0];",
        "race between two blocks",
    ),
    "skipped": ("if (t < 40) __syncthreads(); g[all] = t;", "barrier that some threads skip"),
    "two_barriers": (
        "if (t < 32) { g[all] = __syncthreads_or(t); } else { __syncthreads(); }",
        "barrier that some threads skip",
    ),
    "no_vote": (
        "if (t % 32) g[all] = __ballot_sync(~0u, t % 2);",
        "operation that some threads skip",
    ),
    "unwritten": ("if (t) s[t] = t; __syncthreads(); g[all] = s[63 - t];", "never written"),
    "past_shared": ("s[t + 1] = t; __syncthreads(); g[all] = s[t + 1];", "outside shared memory"),
    "past_global": ("g[3969 + all] = t;", "outside every buffer"),
    "misaligned": ("*(unsigned long long*)(g + 1 + 2 * all) = t;", "misaligned"),
}
SOURCE = "using u32 = unsigned;\n" + "".join(
    f'extern "C" __global__ void {name}(u32* g) {{ __shared__ u32 s[64];'
    f"const u32 t = threadIdx.x, b = blockIdx.x, all = 64 * b + t; {body} }}\n"
    for name, body in (RIGHT | {name: body for name, (body, _) in WRONG.items()}).items()
)


@pytest.fixture
def run(workshop):
    def launch(name, seed=1):
        """The buffer, which starts as zeros, and the launch's counts."""
        gpu = workshop.gpu(seed=seed)
        emulator, address = gpu.emulator, gpu.emulator.allocate(4 * CELLS)
        emulator.write(address, np.zeros(CELLS, np.uint32))
        counts = emulator.launch(gpu.kernels_of(SOURCE)[name], BLOCKS, THREADS, [address])
        return emulator.read(address, CELLS, np.uint32).tolist(), counts

    return launch


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_barriers_and_warp_operations(run, seed):
    votes = [sum(1 << lane for lane in range(32) if (first + lane) % 3 == 0) for first in (0, 32)]

    assert run("mirrored", seed)[0][:128] == [*range(63, -1, -1)] * 2
    assert run("voted", seed)[0][:128] == [votes[t // 32] ^ t ^ 5 for t in range(64)] * 2
    assert run("anyone", seed)[0][:128] == [0] * 64 + [1] * 64


def test_threads_take_turns_in_an_order_that_the_seed_sets(run):
    orders = [tuple(run("queued", seed)[0][1:129]) for seed in (1, *range(1, 30))]

    assert all(sorted(order) == list(range(128)) for order in orders)
    assert orders[0] == orders[1]
    assert len(set(orders)) == 29
    assert any(max(order[:32]) - min(order[:32]) > 31 for order in orders), "a warp is split"
    assert any(max(order[:64]) - min(order[:64]) > 95 for order in orders), "blocks interleave"


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", WRONG)
def test_a_planted_fault_is_caught_in_any_order(run, name, seed):
    with pytest.raises(DeviceFaultError, match=f"{WRONG[name][1]}.* in {name}$"):
        run(name, seed)


def test_it_counts_sectors_chains_and_instructions(run, workshop):
    in_a_row, scattered, chased = (
        run(name, None)[1] for name in ("in_a_row", "scattered", "chased")
    )

    # A warp's 32 cells in a row are 4 sectors, and there are 4 warps.
    assert (in_a_row.sectors, scattered.sectors) == (4 * (4 + 4), 4 * (32 + 4))
    assert (in_a_row.chain, chased.chain) == (1, 10 + 1)
    assert in_a_row.instructions == 4 * len(workshop.gpu().kernels_of(SOURCE)["in_a_row"].lines)


@pytest.mark.parametrize(
    "line",
    [
        "bar.sync 1;",
        "bar.warp.sync -1;",
        "add.f32 %r1, %r1, %r1;",
        "add.sat.s32 %r1, %r1, %r1;",
        "div.s32 %r1, %r1, 3;",
        "mov.u32 %r1, %laneid;",
        "ld.local.u32 %r1, [%rd1];",
        ".local .align 4 .b8 depot[8];",
    ],
)
def test_it_refuses_what_it_does_not_know(line):
    with pytest.raises(UnknownPtxError, match=re.escape(line)):
        decode(f".visible .entry k(\n.param .u32 k_param_0\n)\n{{\n{line}\nret;\n}}\n")
