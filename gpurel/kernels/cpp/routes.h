// Decides which lanes are down where nodes fail, edges have a direction, or routes have limits.
#pragma once

#include "criterion.h"

#ifdef __CUDACC__
#include "cuda/weighted.h"
#else
#include "host/weighted.h"
#endif

namespace gpurel {
namespace {

KERNEL_INLINE Word element_works(const Scratch& scratch, u32 element) {
    return element == Routes::kPerfect ? splat(~0u) : scratch.working[element];
}

// A failed node takes its edges with it.
KERNEL_INLINE void open_edges(const Task& task, const Routes& routes, const Scratch& scratch) {
    KERNEL_NO_UNROLL
    for (u32 index = 0; index < task.edge_count; ++index) {
        const Edge edge = task.edges[index];
        scratch.open[index] = element_works(scratch, routes.edge_elements[index]) &
                              element_works(scratch, routes.node_elements[edge.near]) &
                              element_works(scratch, routes.node_elements[edge.far]);
    }
}

// Spreads a label along the edges' direction, or against it.
KERNEL_INLINE void spread_one_way(const Task& task, Plane open, Plane label, Word lanes, bool against) {
    for (u32 sweep = 0; any(lanes) && !*task.cancelled; ++sweep) {
        Word changed = splat(0);
        KERNEL_NO_UNROLL
        for (u32 place = 0; place < task.edge_count; ++place) {
            const u32 index = edge_in_sweep(task, sweep, place);
            const Edge edge = task.edges[index];
            const u32 from = against ? edge.far : edge.near, to = against ? edge.near : edge.far;
            const Word crossing = label[from] & ~label[to] & open[index];
            label[to] |= crossing;
            changed |= crossing;
        }
        lanes &= changed;
    }
}

// Each pass reads the last one's labels, so that it goes exactly one edge further.
KERNEL_INLINE void spread_by_hops(const Task& task, const Routes& routes, const Scratch& scratch,
                                  Word lanes) {
    const Plane before = scratch.component, after = scratch.reached;
    const Word both_ways = splat(routes.is_directed ? 0 : ~0u);
    fill(before, task.node_count, splat(0));
    for (u32 hop = 0; hop < routes.limit && !*task.cancelled; ++hop) {
        Word changed = splat(0);
        KERNEL_NO_UNROLL
        for (u32 node = 0; node < task.node_count; ++node) {
            changed |= before[node] ^ after[node];
            before[node] = after[node];
        }
        if (!any(lanes & changed)) return;
        KERNEL_NO_UNROLL
        for (u32 index = 0; index < task.edge_count; ++index) {
            const Edge edge = task.edges[index];
            after[edge.far] |= before[edge.near] & scratch.open[index];
            after[edge.near] |= before[edge.far] & scratch.open[index] & both_ways;
        }
    }
}

// A seed's strong component is what it reaches and is reached from. Seeds are tried while
// enough nodes are left.
KERNEL_INLINE Word lacks_strong_component(const Task& task, const Scratch& scratch, Word lanes) {
    const Plane outward = scratch.reached, inward = scratch.component;
    fill(scratch.unclaimed, task.node_count, splat(~0u));
    fill(outward, task.node_count, splat(0));
    Word down = splat(0);
    while (!*task.cancelled) {
        seed_next_component(task, scratch, outward);
        down |= lanes & ~has_enough(task, scratch, scratch.unclaimed);
        lanes &= ~down;
        if (!any(lanes)) break;
        KERNEL_NO_UNROLL
        for (u32 node = 0; node < task.node_count; ++node) outward[node] = inward[node];
        KERNEL_NO_UNROLL
        for (u32 against = 0; against < 2; ++against) {
            spread_one_way(task, scratch.open, against ? inward : outward, lanes, against);
        }
        KERNEL_NO_UNROLL
        for (u32 node = 0; node < task.node_count; ++node) outward[node] &= inward[node];
        lanes &= ~has_enough(task, scratch, outward);
    }
    return down;
}

struct IsDownByRoutes {
    static constexpr bool kKeepsLabels = false;

    KERNEL_INLINE Word operator()(const Task& task, const EdgeList& /*list*/, Scratch scratch,
                                  Word lanes) const {
        const Routes routes(task);
        if (!task.has_sources() && task.nodes_needed == 1) {
            // A failed node is a component of its own, but does not count as one.
            KERNEL_NO_UNROLL
            for (u32 node = 0; node < task.counted; ++node) {
                lanes &= ~element_works(scratch, routes.node_elements[node]);
            }
            return lanes;
        }
        open_edges(task, routes, scratch);
        if (goes_by_weights(routes)) return down_by_weights(task, routes, scratch, lanes);
        reach_root_only(task, scratch.reached);
        if (routes.kind == Routes::kHops) {
            spread_by_hops(task, routes, scratch, lanes);
        } else if (!routes.is_directed) {
            scratch.working = scratch.open;
            return find_down(task, EdgeList(task), scratch, lanes);
        } else if (task.has_sources()) {
            spread_one_way(task, scratch.open, scratch.reached, lanes, false);
        } else {
            return lacks_strong_component(task, scratch, lanes);
        }
        return lanes & ~has_enough(task, scratch, scratch.reached);
    }
};

}  // namespace
}  // namespace gpurel
