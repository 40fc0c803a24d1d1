// The bisection of ../orderings.h, as it suits a processor: with the same coins and so the same
// counts, but with lists of what is still to do, which would scatter a GPU's loads.
#pragma once

#include "../trials.h"
#include "coins.h"
#include "lone_orderings.h"
#include "roots.h"

namespace gpurel {
namespace {

// Tells which lanes are down in each round, with as few sweeps as it can.
class Rounds {
public:
    KERNEL_INLINE Rounds(const Task& task, const Scratch& scratch, Plane undecided)
        : task_(task),
          scratch_(scratch),
          undecided_(undecided),
          kept_(undecided.from(task.edge_count)),
          list_(task, kept_.from(task.node_count), task.edge_count) {}

    // The lanes that it leaves open are better done one at a time.
    KERNEL_INLINE Verdict judge(u32 round, Word lanes) {
        if (round == 0) {
            reach_good_root_only(task_, scratch_);
            for (u32 node = 0; node < task_.node_count; ++node) kept_[node] = scratch_.reached[node];
        }
        if (tested_rounds_ == 0) {
            // The first rounds fail so many edges that isolated nodes often settle every lane.
            mark_nodes_with_an_edge(task_, list_, scratch_);
            if (!any(lanes & has_enough(task_, scratch_, scratch_.unclaimed))) return {lanes, splat(0)};
        }
        const Verdict known = ++tested_rounds_ > kWideRounds ? narrow(lanes) : Verdict{splat(0), lanes};
        if (!any(known.open)) return known;
        // Rounds that each stop just short of their own limit can still add up to too much.
        const u64 most_sweeps = kFreeSweeps + 2 * count_lanes(lanes);
        if (visits_ > most_sweeps * task_.edge_count) return {splat(0), lanes};

        Propagation propagation(task_, list_, scratch_.working);
        Verdict verdict = judge_by_sweeps(task_, list_, scratch_, known.open, propagation);
        visits_ += propagation.visits();
        verdict.down |= known.down;
        keep_labels(task_, list_, scratch_.reached, kept_, verdict.down);
        return verdict;
    }

private:
    // In the first rounds that sweep, nearly every edge matters to some lane.
    static constexpr u32 kWideRounds = 3;
    static constexpr u32 kFreeSweeps = 64;

    // An edge within the root's component no longer matters. If those that do all have the same
    // coin, the lane is as it was in a state already tested: up if they work, and down if not.
    KERNEL_INLINE Verdict narrow(Word lanes) {
        const Plane reached = scratch_.reached, working = scratch_.working, undecided = undecided_;
        const Edge* const edges = task_.edges;
        Word some_work = splat(0), some_fail = splat(0);
        list_.keep_only([&](u32 index) {
            const Edge edge = edges[index];
            const Word outside = lanes & ~(reached[edge.near] & reached[edge.far]);
            const Word works = working[index], matters = outside & undecided[index];
            some_work |= matters & works;
            some_fail |= matters & ~works;
            return any(matters | (outside & works));
        });
        return {lanes & ~some_work, some_work & some_fail};
    }

    const Task& task_;
    Scratch scratch_;
    Plane undecided_;
    Plane kept_;  // the labels of the last state that was down
    EdgeList list_;
    u32 tested_rounds_ = 0;
    u64 visits_ = 0;
};

// Adds the orderings that go down at failure i to counts[i].
KERNEL_INLINE void count_plain_orderings(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    const Plane working = scratch.working, undecided = scratch.rest;
    const Word all = lanes_in_task(task, first_word);
    Coins coins(task, first_word, working, undecided);
    Rounds rounds(task, scratch, undecided);
    Word lanes = all, down = splat(~0u), lone = splat(0);
    for (u32 round = 0; any(lanes); ++round) {
        lanes = coins.settle_and_flip(round, lanes, down);
        if (*task.cancelled) return;
        if (!any(lanes)) break;
        const Verdict verdict = rounds.judge(round, lanes);
        down = verdict.down;
        lone |= verdict.open;
        lanes &= ~lone;
    }
    const auto has_failed = [=](u32 edge) { return ~working[edge] | undecided[edge]; };
    count_levels(LaneCounter(scratch.small, task.edge_count, has_failed), all & ~lone, counts);
    if (any(lone)) LoneOrderings(task, first_word).count(lone, counts);
}

}  // namespace
}  // namespace gpurel
