// A team's way to begin contraction's labels, and to list the islands that they leave.
#pragma once

#include "../unequal/island_rows.h"
#include "workspace.h"

namespace gpurel {
namespace {

KERNEL_INLINE u32 unmarked_lanes(const Workspace& space, u32 element) { return element == Routes::kPerfect ? ~0u : space.working[element]; }

// Until the forests begin, their plane is free to hold the labels in the task's order of nodes.
KERNEL_INLINE void label_hubs(const Workspace& space) {
    fill_together(space.forest, space.task.node_count, 0);
    if (threadIdx.x == 0) {
        const auto unmarked = [&](u32 element) { return unmarked_lanes(space, element); };
        choose_hubs(LabelTable(space.task), ~0u, unmarked, [&](u32 hub, u32 lanes) { space.forest[hub] |= lanes; });
    }
    __syncthreads();
    for_own_rows(space.task.node_count, [&](u32 node) { space.labels[node] = space.forest[space.patches.originals[node]]; });
    __syncthreads();
}

// As list_islands in ../unequal/labels.h does.
KERNEL_INLINE void list_islands_together(const Workspace& space, u64 word, u64* counts) {
    const Task& task = space.task;
    const LabelTable table(task);
    u32* const list = table.list_of(word, counts);
    for_own_rows(task.node_count, [&](u32 node) { space.forest[space.patches.originals[node]] = space.labels[node]; });
    for_own_rows(table.watched_count, [&](u32 place) { list[kListHeader + place] = space.working[table.watched[place]]; });
    const u32 marked = count_for_lane(task.element_count, [&](u32 element) { return ~space.working[element]; });
    if (own_warp() == 0) list[1 + own_lane()] = marked;

    const auto reached = [&](u32 node) { return space.forest[node]; };
    const auto unmarked = [&](u32 element) { return unmarked_lanes(space, element); };
    using Rows = IslandRows<decltype(reached), decltype(unmarked)>;
    const Rows rows(task, table, reached, unmarked);
    u32 length = kListHeader + table.watched_count;
    KERNEL_NO_UNROLL
    for (u32 first = 0; first < task.node_count; first += kTeam) {
        const u32 node = first + threadIdx.x;
        const auto kinds = node < task.node_count ? rows.kinds_of(node) : typename Rows::Kinds{0, 0, 0};
        const u32 size = rows.size_of_rows(node, kinds), start = take_places(size, length);
        if (size != 0 && start + size <= table.room) rows.write_rows(node, kinds, list + start);
    }
    if (threadIdx.x == 0) list[0] = length;
}

}  // namespace
}  // namespace gpurel
