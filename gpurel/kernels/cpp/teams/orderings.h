// A team's share of the bisection in ../orderings.h, with the same coins.
#pragma once

#include "../random.h"
#include "workspace.h"

namespace gpurel {
namespace {

KERNEL_INLINE void order_all_elements(const Workspace& space) {
    const u32 elements = space.task.element_count;
    for_own_rows(padded(elements), [&](u32 element) {
        space.undecided[element] = element < elements ? ~0u : 0u;
        space.working[element] = 0;
    });
    __syncthreads();
}

// `down` is the last round's verdict. Returns the lanes that still have two or more undecided elements.
KERNEL_INLINE u32 settle_and_flip_together(const Workspace& space, u64 word, u32 round, u32 lanes, u32 down) {
    const Random random(space.task.seed, kOrderingStream, word);
    uint4 *const all_undecided = reinterpret_cast<uint4*>(space.undecided), *const all_working = reinterpret_cast<uint4*>(space.working);
    u32 one_left = 0, two_left = 0;
    const auto flip = [&](u32& undecided, u32& works, u32 coin) {
        const u32 still = undecided & (works ^ down) & lanes;
        works = select(still, coin, works);
        undecided = select(lanes, still, undecided);
        two_left |= one_left & still;
        one_left |= still;
    };
    for_own_rows(padded(space.task.element_count) / 4, [&](u32 four) {
        uint4 undecided = all_undecided[four];
        if (((undecided.x | undecided.y | undecided.z | undecided.w) & lanes) == 0) return;
        uint4 works = all_working[four];
        const Blocks coins = random.draw({four, round, 0}, {four, round, 0});
        flip(undecided.x, works.x, coins.words[0]);
        flip(undecided.y, works.y, coins.words[1]);
        flip(undecided.z, works.z, coins.words[2]);
        flip(undecided.w, works.w, coins.words[3]);
        all_undecided[four] = undecided;
        all_working[four] = works;
    });
    return lanes_where(sum_for_lane(count_bits(transpose(one_left)) + count_bits(transpose(two_left))) >= 2);
}

// After the last round: the failures at which this thread's lane goes down.
KERNEL_INLINE u32 critical_level(const Workspace& space) {
    return count_for_lane(space.task.element_count, [&](u32 element) { return ~space.working[element] | space.undecided[element]; });
}

}  // namespace
}  // namespace gpurel
