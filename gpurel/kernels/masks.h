// Random masks with exactly task.level failures in each lane.
#pragma once

#include "random.h"

namespace gpurel {
namespace {

// Exactly uniform numbers below `bound`, for the lanes from `first_lane` on (Lemire, 2019).
KERNEL_INLINE Blocks draw_below(const Random& random, u32 bound, u32 level, u32 first_lane) {
    const u32 biased_below = (0u - bound) % bound;
    Blocks drawn{};
    // The first attempt nearly always serves every lane. Each later one has 8 more variants.
    Word wanted[kWordsAtOnce];
    KERNEL_UNROLL
    for (u32 i = 0; i < kWordsAtOnce; ++i) wanted[i] = splat(~0u);
    for (u32 variant = first_lane / 4;; variant += kTrialsPerWord / 4) {
        const Blocks bits = random.draw({bound, level, variant}, {bound, level, variant + 1});
        Word rejected = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            Word high, low;
            multiply(bits.words[i], bound, high, low);
            drawn.words[i] = select(wanted[i], high, drawn.words[i]);
            wanted[i] &= below(low, biased_below);
            rejected |= wanted[i];
        }
        if (!any(rejected)) return drawn;
    }
}

// Both ways of making masks choose the failed edges or the survivors, whichever are fewer.
KERNEL_INLINE u32 edges_to_choose(const Task& task) {
    const u32 survivors = task.element_count - task.level;
    return task.level <= survivors ? task.level : survivors;
}

KERNEL_INLINE bool chooses_failures(const Task& task) { return edges_to_choose(task) == task.level; }

// Floyd's sampling: pick an edge up to `last`, and take `last` itself if the pick is taken.
KERNEL_INLINE void draw_masks(const Task& task, u64 first_word, Plane working) {
    const Random random(task.seed, kMaskStream, first_word);
    const u32 element_count = task.element_count, level = task.level;
    const u32 size = edges_to_choose(task);
    if (task.first_step == 0) fill(working, element_count, splat(0));
    for (u32 draw = task.first_step; draw < size && draw < task.stop_step; ++draw) {
        if (draw % 256 == 0 && *task.cancelled) return;
        const u32 last = element_count - size + draw;
        Word taken = splat(0);
        KERNEL_NO_UNROLL
        for (u32 first_lane = 0; first_lane < kTrialsPerWord; first_lane += kWordsAtOnce) {
            const Blocks picks = draw_below(random, last + 1, level, first_lane);
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) {
                const u32 lane = 1u << (first_lane + i);
                taken |= fetch_or(working, picks.words[i], lane) & lane;
            }
        }
        working[last] |= taken;
    }
    if (task.stop_step == kToTheEnd && chooses_failures(task)) {
        for (u32 edge = 0; edge < element_count; ++edge) working[edge] = ~working[edge];
    }
}

}  // namespace
}  // namespace gpurel
