// Unpacks the criterion. Problem.rule in problem.py packs it.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

KERNEL_INLINE Task with_rule(Task task) {
    task.element_count = task.rule[0];
    task.first_counted = task.rule[1];
    task.counted = task.rule[2];
    task.is_routed = task.rule[3] != 0;
    return task;
}

// Forward and backward by turns.
KERNEL_INLINE u32 edge_in_sweep(const Task& task, u32 sweep, u32 place) {
    return sweep % 2 ? task.edge_count - 1 - place : place;
}

// The rest of a rule, for the criteria that routes.h decides.
class Routes {
public:
    enum Kind : u32 { kReach = 1, kHops, kDelay, kFlow };

    KERNEL_INLINE explicit Routes(const Task& task)
        : kind(task.rule[3]),
          is_directed(task.rule[4] != 0),
          limit(task.rule[5]),
          edge_elements(task.rule + 6),
          node_elements(edge_elements + task.edge_count),
          weights(node_elements + task.node_count) {}

    // The element of an edge or node that never fails.
    static constexpr u32 kPerfect = ~0u;

    u32 kind;
    bool is_directed;  // from an edge's near end to its far end
    u32 limit;         // the most hops or delay, or the least flow: below 2^30
    const u32* edge_elements;
    const u32* node_elements;
    const u32* weights;  // by edge: its delay or capacity, at most limit + 1
};

}  // namespace
}  // namespace gpurel
