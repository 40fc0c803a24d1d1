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

// An element's word before any pick.
KERNEL_INLINE u32 unchosen(const Task& task) { return chooses_failures(task) ? ~0u : 0u; }

// Floyd's sampling: pick an edge up to `last`, and take `last` itself if the pick is taken.
KERNEL_INLINE void draw_in_turn(const Task& task, u64 first_word, Plane working) {
    const Random random(task.seed, kMaskStream, first_word);
    const u32 element_count = task.element_count, level = task.level;
    const u32 size = edges_to_choose(task), at_once = Draws::most_for(element_count);
    Marks marks(working, element_count, size, task.first_step == 0);
    // Draws that share their bits belong to the step of the first.
    for (u32 draw = (task.first_step + at_once - 1) / at_once * at_once; draw < size && draw < task.stop_step; draw += at_once) {
        if (draw % 256 == 0 && *task.cancelled) return;
        marks.add(random, {element_count - size + draw + 1, size - draw < at_once ? size - draw : at_once}, level);
    }
    if (task.stop_step == kToTheEnd) marks.finish(splat(unchosen(task)));
}

KERNEL_INLINE void draw_masks(const Task& task, u64 first_word, const Scratch& scratch) {
    if (task.element_count <= kLargestSegment) {
        draw_in_turn(task, first_word, scratch.working);
    } else if (task.stop_step == kToTheEnd) {
        SegmentedMasks(task, first_word, scratch, edges_to_choose(task), unchosen(task)).draw();
    }
}

}  // namespace
}  // namespace gpurel
