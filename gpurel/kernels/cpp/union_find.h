// One trial at a time, for the lanes that label propagation is slow to settle.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

// A root holds this flag and its component's weight. Any other node holds its parent.
constexpr u32 kRootFlag = 1u << 31;

KERNEL_INLINE u32 find_root(Plane forest, u32 node) {
    for (;;) {
        const u32 parent = forest.scalar(node);
        if (parent & kRootFlag) return node;
        const u32 grandparent = forest.scalar(parent);
        if (grandparent & kRootFlag) return parent;
        node = forest.scalar(node) = grandparent;
    }
}

// Joins one lane's working edges. It stops, and returns true, once a component weighs `enough`.
// A counted node weighs 1. A root that stands for sources outweighs them all.
KERNEL_INLINE bool grow_forest(const Task& task, Plane working, u32 part, u32 lane, Plane forest,
                               u32 enough) {
    for (u32 node = 0; node < task.node_count; ++node) forest.scalar(node) = kRootFlag | task.counts(node);
    if (task.has_sources()) forest.scalar(0) = kRootFlag | task.counted;
    for (u32 index = 0; index < task.edge_count; ++index) {
        if (!(working.at(index, part) & lane)) continue;
        const u32 a = find_root(forest, task.edges[index].near);
        const u32 b = find_root(forest, task.edges[index].far);
        if (a == b) continue;
        const u32 size_a = forest.scalar(a) ^ kRootFlag, size_b = forest.scalar(b) ^ kRootFlag;
        if (size_a + size_b >= enough) return true;
        const u32 larger = size_a < size_b ? b : a;
        forest.scalar(a ^ b ^ larger) = larger;
        forest.scalar(larger) = kRootFlag | (size_a + size_b);
    }
    return enough <= 1;
}

KERNEL_INLINE u32 weight_needed(const Task& task) {
    return task.nodes_needed + (task.has_sources() ? task.counted : 0);
}

// In each of `lanes`, gives the label to all of the one component that has it.
KERNEL_INLINE void label_by_union_find(const Task& task, Plane working, Word lanes, Plane forest,
                                       Plane label) {
    for (u32 part = 0; part < kParts; ++part) {
        for (u32 left = part_of(lanes, part); left != 0 && !*task.cancelled; left &= left - 1) {
            const u32 lane = left & (0u - left);
            grow_forest(task, working, part, lane, forest, ~0u);
            u32 labelled = 0;
            while (!(label.at(labelled, part) & lane)) ++labelled;
            const u32 root = find_root(forest, labelled);
            KERNEL_NO_UNROLL
            for (u32 node = 0; node < task.node_count; ++node) {
                if (find_root(forest, node) == root) label.at(node, part) |= lane;
            }
        }
    }
}

}  // namespace
}  // namespace gpurel
