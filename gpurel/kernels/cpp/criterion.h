// Decides which lanes are down: those where no component has task.nodes_needed counted nodes.
#pragma once

#include "lane_counter.h"
#include "platform.h"
#include "scratch.h"

namespace gpurel {
namespace {

constexpr u32 kUsualSweeps = 6;

KERNEL_INLINE void reach_root_only(const Task& task, Plane reached) {
    fill(reached, task.node_count, splat(0));
    reached[0] = splat(~0u);
}

KERNEL_INLINE LaneCounter count_marked(const Task& task, const Scratch& scratch, Plane marked) {
    const Plane counted = marked.from(task.first_counted);
    return LaneCounter(scratch.small, task.counted, [counted](u32 node) { return counted[node]; });
}

// The lanes where at least task.nodes_needed of the counted nodes are marked.
KERNEL_INLINE Word has_enough(const Task& task, const Scratch& scratch, Plane marked) {
    if (task.nodes_needed < task.counted) {
        return count_marked(task, scratch, marked).at_least(task.nodes_needed);
    }
    Word all = splat(~0u);
    for (u32 node = 0; node < task.counted; ++node) all &= marked[task.first_counted + node];
    return all;
}

// Every node but the isolated ones starts out unclaimed.
KERNEL_INLINE void mark_nodes_with_an_edge(const Task& task, const EdgeList& list, Scratch scratch) {
    const Plane marked = scratch.unclaimed;
    for (u32 node = 0; node < task.node_count; ++node) marked[node] = scratch.reached[node];
    for (u32 place = 0; place < list.size(); ++place) {
        const Edge edge = task.edges[list[place]];
        const Word works = scratch.working[list[place]];
        marked[edge.near] |= works;
        marked[edge.far] |= works;
    }
}

// Takes `claimed` out of the unclaimed nodes, and makes the first one left each lane's new seed.
KERNEL_INLINE void seed_next_component(const Task& task, const Scratch& scratch, Plane claimed) {
    Word seeded = splat(0);
    KERNEL_NO_UNROLL
    for (u32 node = 0; node < task.node_count; ++node) {
        const Word unclaimed = scratch.unclaimed[node] & ~claimed[node];
        scratch.unclaimed[node] = unclaimed;
        scratch.component[node] = unclaimed & ~seeded;
        seeded |= unclaimed;
    }
}

struct Verdict {
    Word down;
    Word open;  // not decided
};

// scratch.reached starts as the root, with any nodes known to be joined to it, and ends likewise.
// `list` holds at least the working edges that have an end outside it.
KERNEL_INLINE Verdict judge_by_sweeps(const Task& task, const EdgeList& list, Scratch scratch,
                                      Word lanes, Propagation& propagation) {
#ifndef __CUDACC__
    if (propagation.can_tell_at_once()) return {lanes & propagation.split_lanes(), splat(0)};
#endif
    Word spreading = propagation.spread(scratch.reached, lanes, kUsualSweeps);
    Word open, unsure;
    const bool is_only_root = task.only_root_counts();
    if (is_only_root) {
        open = lanes & ~has_enough(task, scratch, scratch.reached);
        unsure = spreading;
    } else {
        const LaneCounter size = count_marked(task, scratch, scratch.reached);
        open = lanes & ~size.at_least(task.nodes_needed);
        // The root's component usually leaves too few nodes for another to be enough.
        unsure = spreading | ~size.at_least(task.counted - task.nodes_needed + 1);
    }
    if (!any(open & unsure)) return {open, splat(0)};

    // Labels crawl near the percolation threshold, where isolated nodes often settle the matter.
    mark_nodes_with_an_edge(task, list, scratch);
    Word down = open & ~has_enough(task, scratch, scratch.unclaimed);
    open &= ~down;
    spreading &= open;
    if (any(spreading)) {
        spreading = propagation.spread(scratch.reached, spreading);
        open &= ~has_enough(task, scratch, scratch.reached);
    }

    if (is_only_root) {
        down |= open & ~spreading;
        open &= spreading;
    }
    // The root may sit in a small component, so go on from other nodes while enough are left.
    for (Plane claimed = scratch.reached; any(open & ~spreading); claimed = scratch.component) {
        seed_next_component(task, scratch, claimed);
        down |= open & ~spreading & ~has_enough(task, scratch, scratch.unclaimed);
        open &= ~down;
        if (!propagation.worthwhile(open & ~spreading)) break;
        spreading |= propagation.spread(scratch.component, open & ~spreading);
        open &= ~has_enough(task, scratch, scratch.component);
    }
    return {down, open};
}

KERNEL_INLINE Word find_down(const Task& task, const EdgeList& list, Scratch scratch, Word lanes) {
    Propagation propagation(task, list, scratch.working);
    const Verdict verdict = judge_by_sweeps(task, list, scratch, lanes, propagation);
    return verdict.down | down_by_union_find(task, scratch.working, verdict.open, scratch.component);
}

struct IsDown {
    static constexpr bool kKeepsLabels = true;

    KERNEL_INLINE Word operator()(const Task& task, const EdgeList& list, Scratch scratch,
                                  Word lanes) const {
        return find_down(task, list, scratch, lanes);
    }
};

}  // namespace
}  // namespace gpurel
