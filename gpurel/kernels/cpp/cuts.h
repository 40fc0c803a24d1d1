// The cut that a random order of failures leaves last, when all nodes must be connected.
//
// Bisection finds the most failures that leave just two components. The edges between those two
// are the cut. docs/methods/rare.md tells how the two numbers give Z_i at every level.
// The network must be connected, and have three nodes or more.
#pragma once

#include "orderings.h"

namespace gpurel {
namespace {

// Spreads a label to all of its component, however many sweeps that would take.
KERNEL_INLINE void spread_fully(const Task& task, Propagation& propagation, const Scratch& scratch,
                                Plane label, Word lanes) {
    const Word unsettled = propagation.spread(label, lanes);
    if (any(unsettled)) label_by_union_find(task, scratch.working, unsettled, scratch.unclaimed, label);
}

// Labels the first node that `marked` lacks. Returns the lanes where it lacks two or more.
KERNEL_INLINE Word seed_outside(const Task& task, Plane marked, Plane label) {
    Word one = splat(0), two = splat(0);
    for (u32 node = 0; node < task.node_count; ++node) {
        const Word outside = ~marked[node];
        label[node] = outside & ~one;
        two |= one & outside;
        one |= outside;
    }
    return two;
}

struct HasThreeParts {
    static constexpr bool kKeepsLabels = true;

    KERNEL_INLINE Word operator()(const Task& task, const EdgeList& list, Scratch scratch,
                                  Word lanes) const {
        Propagation from_root(task, list, scratch.working);
        const Word spreading = from_root.spread(scratch.reached, lanes, kUsualSweeps);
        Word split = splat(0);
        if (any(spreading)) {
            // Labels crawl near the percolation threshold, where isolated nodes settle the matter.
            mark_nodes_with_an_edge(task, list, scratch);
            split = lanes & seed_outside(task, scratch.unclaimed, scratch.component);
            spread_fully(task, from_root, scratch, scratch.reached, spreading & ~split);
        }
        const Word open = lanes & ~split & seed_outside(task, scratch.reached, scratch.component);
        if (!any(open)) return split;

        Propagation from_seed(task, list, scratch.working);
        spread_fully(task, from_seed, scratch, scratch.component, open);
        Word in_neither = splat(0);
        for (u32 node = 0; node < task.node_count; ++node) {
            in_neither |= ~(scratch.reached[node] | scratch.component[node]);
        }
        return split | (open & in_neither);
    }
};

// Goes back from three components to two. Returns the number of failures that are left.
KERNEL_INLINE LaneCounter repair_critical_edges(const Task& task, const Scratch& scratch,
                                                const Bisection& bisection) {
    const Plane working = scratch.working, critical = bisection.undecided();
    for (u32 edge = 0; edge < task.edge_count; ++edge) working[edge] |= critical[edge];
    return LaneCounter(scratch.small, task.edge_count, [=](u32 edge) { return ~working[edge]; });
}

// The number of edges between the root's component and the other one.
KERNEL_INLINE LaneCounter cut_sizes(const Task& task, const Scratch& scratch,
                                    const Bisection& bisection, Word lanes) {
    const Plane reached = bisection.reached_when_down();
    Propagation propagation(task, EdgeList(task), scratch.working);
    spread_fully(task, propagation, scratch, reached, lanes);
    const Edge* const edges = task.edges;
    const auto crosses = [=](u32 index) {
        return reached[edges[index].near] ^ reached[edges[index].far];
    };
    return LaneCounter(scratch.small, task.edge_count, crosses);
}

}  // namespace
}  // namespace gpurel
