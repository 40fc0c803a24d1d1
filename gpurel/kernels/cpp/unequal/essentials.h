// Marks the essential elements of down lanes: those whose repair alone would bring the lane up.
#pragma once

#include "../cuts.h"
#include "states.h"

namespace gpurel {
namespace {

// If every counted node is needed, they must lie in just two components, and the edges join those.
KERNEL_INLINE void mark_edges_between_two(const Task& task, const States& states, Word lanes) {
    const Plane near = states.reached, far = states.component;
    // Few edges touch a node that is cut off, and only those matter.
    EdgeList list(task, states.cut, task.edge_count);
    const Edge* const edges = task.edges;
    list.keep_only([=](u32 index) { return any(lanes & ~(near[edges[index].near] & near[edges[index].far])); });
    Propagation from_root(task, list, states.working);
    spread_fully(task, from_root, states, near, lanes);
    Word seeded = splat(0);
    KERNEL_NO_UNROLL
    for (u32 node = 0; node < task.node_count; ++node) {
        const Word lost = task.counts(node) ? ~near[node] : splat(0);
        far[node] = lost & ~seeded;
        seeded |= lost;
    }
    Propagation from_seed(task, list, states.working);
    spread_fully(task, from_seed, states, far, lanes);
    KERNEL_NO_UNROLL
    for (u32 node = task.first_counted; task.counts(node); ++node) lanes &= near[node] | far[node];
    fill(states.marked, task.edge_count, splat(0));
    KERNEL_NO_UNROLL
    for (u32 place = 0; place < list.size(); ++place) {
        const Edge edge = task.edges[list[place]];
        states.marked[list[place]] = lanes & (near[edge.near] | near[edge.far]) & (far[edge.near] | far[edge.far]);
    }
}

// With lost nodes any two components might do, so this works a trial at a time.
KERNEL_INLINE void mark_edges_that_join_enough(const Task& task, const States& states, Word lanes) {
    const Plane forest = states.component;
    fill(states.marked, task.edge_count, splat(0));
    for (u32 part = 0; part < kParts; ++part) {
        for (u32 left = part_of(lanes, part); left != 0 && !*task.cancelled; left &= left - 1) {
            const u32 lane = left & (0u - left);
            grow_forest(task, states.working, part, lane, forest, ~0u);
            KERNEL_NO_UNROLL
            for (u32 index = 0; index < task.edge_count; ++index) {
                if (states.working.at(index, part) & lane) continue;
                const u32 a = find_root(forest, task.edges[index].near);
                const u32 b = find_root(forest, task.edges[index].far);
                const u32 joined = (forest.scalar(a) ^ kRootFlag) + (forest.scalar(b) ^ kRootFlag);
                if (a != b && joined >= weight_needed(task)) states.marked.at(index, part) |= lane;
            }
        }
    }
}

// For any criterion. Each is in every cut, so it is enough to try the members of the one found.
template <class Test>
KERNEL_INLINE void mark_members_of_cut(const Task& task, const States& states) {
    while (!*task.cancelled) {
        Word lanes = splat(0);
        KERNEL_NO_UNROLL
        for (u32 element = 0; element < task.element_count; ++element) {
            const Word members = states.cut[element];
            states.working[element] = ~states.failed[element] | (members & ~lanes);
            states.cut[element] = members & lanes;
            lanes |= members;
        }
        if (!any(lanes)) return;
        const Word up = lanes & ~find_down_afresh<Test>(task, states, lanes);
        KERNEL_NO_UNROLL
        for (u32 element = 0; element < task.element_count; ++element) {
            states.marked[element] |= up & states.working[element] & states.failed[element];
        }
    }
}

}  // namespace
}  // namespace gpurel
