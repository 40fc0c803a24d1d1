// Marks elements, and labels all that the unmarked ones join to a hub. kernels/cpp/contraction/ does
// the rest, on the host.
#pragma once

#include "../routes.h"
#include "chance_table.h"
#include "states.h"

namespace gpurel {
namespace {

constexpr u32 kHubs = 8;

// Each lane's hub is the first of the table's that is not marked.
KERNEL_INLINE void label_from_hub(const Task& task, const States& states) {
    const ChanceTable table(task);
    Plane open = states.working;
    if (task.is_routed) open_edges(task, Routes(task), states), open = states.open;
    fill(states.reached, task.node_count, splat(0));
    Word seeded = splat(0);
    KERNEL_NO_UNROLL
    for (u32 place = 0; place < kHubs; ++place) {
        const u32 hub = u32(table.data[table.length + place]);
        const Word works = task.is_routed ? element_works(states, Routes(task).node_elements[hub]) : splat(~0u);
        states.reached[hub] |= works & ~seeded;
        seeded |= works;
    }
    const Word unsettled = Propagation(task, EdgeList(task), open).spread(states.reached, seeded & states.lanes[0]);
    label_by_union_find(task, open, unsettled, states.component, states.reached);
}

// A word's counts are its unmarked elements and then its reached nodes, two rows to a count.
KERNEL_INLINE void write_labels(const Task& task, u64 first_word, const States& states, u64* counts) {
    constexpr u32 kPairsAtOnce = 64;
    const u32 rows = task.element_count + task.node_count, pairs = (rows + 1) / 2;
    // `reached` follows `working`. A few rows at a time stay in the cache for all the parts.
    KERNEL_NO_UNROLL
    for (u32 first = 0; first < pairs; first += kPairsAtOnce) {
        for (u32 part = 0; part < kParts; ++part) {
            if (part_of(states.lanes[0], part) == 0) continue;
            u64* const own = counts + (first_word + part - task.origin / kTrialsPerWord) * pairs;
            KERNEL_NO_UNROLL
            for (u32 pair = first; pair < first + kPairsAtOnce && pair < pairs; ++pair) {
                const u64 second = 2 * pair + 1 < rows ? states.working.at(2 * pair + 1, part) : 0;
                own[pair] = states.working.at(2 * pair, part) | second << 32;
            }
        }
    }
}

}  // namespace
}  // namespace gpurel
