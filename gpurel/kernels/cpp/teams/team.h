// A team is a block of threads that share one word of trials, and split the network between them.
// All its threads take the same path from one barrier to the next.
#pragma once

#include "../word.h"

namespace gpurel {
namespace {

// patches.py has the same numbers.
constexpr u32 kTeam = 256;
constexpr u32 kPatchSize = 2048;

constexpr u32 kWarps = kTeam / kTrialsPerWord;
constexpr u32 kWholeWarp = ~0u;

// Two of these fit a multiprocessor of sm_75. Masks are drawn in the same room.
struct Shared {
    u32 edges[2 * kPatchSize];
    u32 nodes[kPatchSize];
    u32 parts[kTeam];
    u32 listed;
};

__shared__ Shared shared;

KERNEL_INLINE u32 smaller(u32 a, u32 b) { return a < b ? a : b; }
KERNEL_INLINE u32 steps_for(u32 rows) { return (rows + kTeam - 1) / kTeam; }
// For work by trial, a thread serves the lane that has its place in the warp.
KERNEL_INLINE u32 own_lane() { return threadIdx.x % kTrialsPerWord; }
KERNEL_INLINE u32 own_warp() { return threadIdx.x / kTrialsPerWord; }
KERNEL_INLINE u32 lanes_where(bool holds) { return __ballot_sync(kWholeWarp, holds); }

// Reads a cell that other threads may be changing.
KERNEL_INLINE u32 peek(const u32& cell) { return *static_cast<const volatile u32*>(&cell); }

// It does not wait for the other threads.
template <class Visit>
KERNEL_INLINE void for_own_rows(u32 rows, Visit visit) {
    KERNEL_NO_UNROLL
    for (u32 row = threadIdx.x; row < rows; row += kTeam) visit(row);
}

KERNEL_INLINE void fill_together(u32* cells, u32 rows, u32 value) {
    for_own_rows(rows, [=](u32 row) { cells[row] = value; });
    __syncthreads();
}

// Joins the values of the threads that serve one lane, and gives each of them the outcome.
template <class Join>
KERNEL_INLINE u32 across_warps(u32 value, Join join) {
    shared.parts[threadIdx.x] = value;
    __syncthreads();
    value = shared.parts[own_lane()];
    KERNEL_UNROLL
    for (u32 warp = 1; warp < kWarps; ++warp) value = join(value, shared.parts[warp * kTrialsPerWord + own_lane()]);
    __syncthreads();
    return value;
}

KERNEL_INLINE u32 sum_for_lane(u32 value) {
    return across_warps(value, [](u32 a, u32 b) { return a + b; });
}

KERNEL_INLINE u32 union_of_all(u32 lanes) {
    lanes = across_warps(lanes, [](u32 a, u32 b) { return a | b; });
    KERNEL_UNROLL
    for (u32 apart = 16; apart > 0; apart /= 2) lanes |= __shfl_xor_sync(kWholeWarp, lanes, apart);
    return lanes;
}

// Bit j of thread i's word becomes bit i of thread j's.
KERNEL_INLINE u32 transpose(u32 word) {
    u32 low = 0xffff;
    KERNEL_UNROLL
    for (u32 apart = 16; apart > 0; apart /= 2, low ^= low << apart) {
        const u32 other = __shfl_xor_sync(kWholeWarp, word, apart);
        word = own_lane() & apart ? select(low, other >> apart, word) : select(low, word, other << apart);
    }
    return word;
}

// The rows where bit(row) is set in this thread's lane. It is quickest if few are set.
template <class Bit>
KERNEL_INLINE u32 count_for_lane(u32 rows, Bit bit) {
    u32 count = 0;
    KERNEL_NO_UNROLL
    for (u32 first = 0; first < rows; first += kTeam) {
        const u32 word = first + threadIdx.x < rows ? bit(first + threadIdx.x) : 0;
        if (lanes_where(word != 0)) count += count_bits(transpose(word));
    }
    return sum_for_lane(count);
}

// Gives each thread `size` places from `next` on, in the order of the threads, and moves `next` past them all.
KERNEL_INLINE u32 take_places(u32 size, u32& next) {
    u32 start = next, in_warp = size;
    KERNEL_UNROLL
    for (u32 apart = 1; apart < kTrialsPerWord; apart *= 2) {
        const u32 beside = __shfl_xor_sync(kWholeWarp, in_warp, apart);
        start += own_lane() & apart ? beside : 0, in_warp += beside;
    }
    if (own_lane() == 0) shared.parts[own_warp()] = in_warp;
    __syncthreads();
    KERNEL_UNROLL
    for (u32 warp = 0; warp < kWarps; ++warp) start += warp < own_warp() ? shared.parts[warp] : 0, next += shared.parts[warp];
    __syncthreads();
    return start;
}

// Threads take places in a list in any order, between these two calls.
KERNEL_INLINE void begin_list() {
    if (threadIdx.x == 0) shared.listed = 0;
    __syncthreads();
}

KERNEL_INLINE u32 next_place() { return atomicAdd(&shared.listed, 1); }

KERNEL_INLINE u32 end_list() {
    __syncthreads();
    const u32 size = shared.listed;
    __syncthreads();
    return size;
}

}  // namespace
}  // namespace gpurel
