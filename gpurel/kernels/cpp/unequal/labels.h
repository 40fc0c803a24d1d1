// Labels all that the unmarked elements join to a hub, and lists the islands that are left.
// kernels/cpp/contraction/ does the rest, on the host.
#pragma once

#include "../lane_counter.h"
#include "../routes.h"
#include "island_rows.h"
#include "states.h"

namespace gpurel {
namespace {

KERNEL_INLINE void label_from_hub(const Task& task, const States& states) {
    Plane open = states.working;
    if (task.is_routed) open_edges(task, Routes(task), states), open = states.open;
    fill(states.reached, task.node_count, splat(0));
    Word seeded = splat(0);
    const auto unmarked = [&](u32 element) { return element_works(states, element); };
    choose_hubs(LabelTable(task), states.lanes[0], unmarked, [&](u32 hub, Word lanes) { states.reached[hub] |= lanes, seeded |= lanes; });
    const Word unsettled = Propagation(task, EdgeList(task), open).spread(states.reached, seeded);
    label_by_union_find(task, open, unsettled, states.component, states.reached);
}

// A list that outgrows its room has its full length in front, and only the rows that fit.
KERNEL_INLINE void list_islands(const Task& task, u64 first_word, const States& states, u64* counts) {
    const LabelTable table(task);
    const auto for_each_part = [&](Word lanes, auto visit) {
        for (u32 part = 0; part < kParts; ++part) {
            if (part_of(lanes, part) != 0) visit(part, table.list_of(first_word + part, counts));
        }
    };
    const Word lanes = states.lanes[0];
    const LaneCounter marked(states.small, task.element_count, [&](u32 element) { return ~states.working[element]; });
    KERNEL_NO_UNROLL
    for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
        const Word count = marked.in_lane(lane);
        for_each_part(lanes, [&](u32 part, u32* list) { list[1 + lane] = part_of(count, part); });
    }
    for_each_part(lanes, [&](u32 part, u32* list) {
        KERNEL_NO_UNROLL
        for (u32 place = 0; place < table.watched_count; ++place) list[kListHeader + place] = states.working.at(table.watched[place], part);
    });
    Word lengths = splat(kListHeader + table.watched_count);
    KERNEL_NO_UNROLL
    for (u32 node = 0; node < task.node_count; ++node) {
        const Word unreached = lanes & ~states.reached[node];
        if (!any(unreached)) continue;
        for_each_part(unreached, [&](u32 part, u32* list) {
            const auto reached = [&](u32 other) { return states.reached.at(other, part); };
            const auto unmarked = [&](u32 element) { return element == Routes::kPerfect ? ~0u : states.working.at(element, part); };
            const IslandRows<decltype(reached), decltype(unmarked)> rows(task, table, reached, unmarked);
            const auto kinds = rows.kinds_of(node);
            const u32 start = part_of(lengths, part), stop = start + rows.size_of_rows(node, kinds);
            if (stop <= table.room) rows.write_rows(node, kinds, list + start);
            set_part(lengths, part, stop);
        });
    }
    for_each_part(lanes, [&](u32 part, u32* list) { list[0] = part_of(lengths, part); });
}

}  // namespace
}  // namespace gpurel
