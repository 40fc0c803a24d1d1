// Random masks with exactly task.level failures in each lane.
#pragma once

#include "segments.h"

namespace gpurel {
namespace {

// Both ways of making masks choose the failed edges or the survivors, whichever are fewer.
KERNEL_INLINE u32 edges_to_choose(const Task& task) {
    const u32 survivors = task.element_count - task.level;
    return task.level <= survivors ? task.level : survivors;
}

KERNEL_INLINE bool chooses_failures(const Task& task) { return edges_to_choose(task) == task.level; }

KERNEL_INLINE void turn_marks_into_masks(const Task& task, Plane working) {
    if (!chooses_failures(task)) return;
    for (u32 edge = 0; edge < task.element_count; ++edge) working[edge] = ~working[edge];
}

// Floyd's sampling: pick an edge up to `last`, and take `last` itself if the pick is taken.
KERNEL_INLINE void draw_in_turn(const Task& task, u64 first_word, Plane working) {
    const Random random(task.seed, kMaskStream, first_word);
    const u32 element_count = task.element_count, level = task.level;
    const u32 size = edges_to_choose(task);
    if (task.first_step == 0) fill(working, element_count, splat(0));
    for (u32 draw = task.first_step; draw < size && draw < task.stop_step; ++draw) {
        if (draw % 256 == 0 && *task.cancelled) return;
        const u32 last = element_count - size + draw;
        const Word taken = mark_picks(random, last + 1, level, working);
        working[last] |= taken;
    }
    if (task.stop_step == kToTheEnd) turn_marks_into_masks(task, working);
}

KERNEL_INLINE void draw_masks(const Task& task, u64 first_word, const Scratch& scratch) {
    if (task.element_count <= kLargestSegment) {
        draw_in_turn(task, first_word, scratch.working);
    } else if (task.stop_step == kToTheEnd) {
        SegmentedMasks(task, first_word, scratch, edges_to_choose(task)).draw();
        turn_marks_into_masks(task, scratch.working);
    }
}

}  // namespace
}  // namespace gpurel
