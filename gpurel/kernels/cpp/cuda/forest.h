// The GPU's union-find for the lanes that sweeps leave open, in its scratch memory.
#pragma once

#include "../union_find.h"

namespace gpurel {
namespace {

KERNEL_INLINE Word down_by_union_find(const Task& task, Plane working, Word lanes, Plane forest) {
    const u32 enough = weight_needed(task);
    for (u32 part = 0; part < kParts; ++part) {
        u32 down = part_of(lanes, part);
        for (u32 left = down; left != 0 && !*task.cancelled; left &= left - 1) {
            const u32 lane = left & (0u - left);
            if (grow_forest(task, working, part, lane, forest, enough)) down ^= lane;
        }
        set_part(lanes, part, down);
    }
    return lanes;
}

}  // namespace
}  // namespace gpurel
