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
        if (Propagation direct(task_, list_, scratch_.working); direct.can_tell_at_once()) return {lanes & direct.split_lanes(), splat(0)};
        if (round == 0) {
            reach_good_root_only(task_, scratch_);
            for (u32 node = 0; node < task_.node_count; ++node) kept_[node] = scratch_.reached[node];
        }
        Verdict known{splat(0), lanes};
        if (tested_rounds_ == 0) {
            // The first rounds fail so many edges that isolated nodes often settle every lane.
            mark_nodes_with_an_edge(task_, list_, scratch_);
            known.open &= has_enough(task_, scratch_, scratch_.unclaimed);
            known.down = lanes & ~known.open;
            if (!any(known.open)) return known;
            if (round > 0 && any(known.down)) label_last_down_states(known.down);
        }
        if (++tested_rounds_ > (may_lose_many() ? kWideRoundsOfMany : kWideRounds)) known = narrow(lanes);
        if (!any(known.open)) return known;
        // Rounds that each stop just short of their own limit can still add up to too much.
        const u64 most_sweeps = kFreeSweeps + 4 * count_lanes(lanes);
        if (visits_ > most_sweeps * task_.edge_count) return {splat(0), lanes};

        Propagation propagation(task_, list_, scratch_.working, has_good_labels_);
        Verdict verdict = may_lose_many() ? judge_by_seeds(known.open, propagation) : judge_by_sweeps(task_, list_, scratch_, known.open, propagation);
        visits_ += propagation.visits();
        verdict.down |= known.down;
        keep_labels(task_, list_, scratch_.reached, kept_, verdict.down);
        return verdict;
    }

    // A later state that is shown to be down proves the earlier ones, since it has all their working
    // edges. For these lanes there has been none.
    KERNEL_INLINE Word presumed_down() const { return presumed_; }

private:
    static constexpr u32 kMostSeeds = 10, kSweepsOfASeed = 10;

    KERNEL_INLINE bool may_lose_many() const { return !task_.only_root_counts() && task_.nodes_needed < task_.counted - task_.counted / 4; }

    // In the first rounds that sweep, nearly every edge matters to some lane.
    static constexpr u32 kWideRounds = 3, kWideRoundsOfMany = ~0u;
    static constexpr u32 kFreeSweeps = 64;
    static constexpr u32 kFirstSweeps = 4;

    // Later states have all the working edges of these, so from here on a sweep or two will do.
    // Otherwise every lane that is up would start from the root again, and all would pay for it.
    KERNEL_INLINE void label_last_down_states(Word down_now) {
        const Plane state = kept_.from(task_.node_count);  // the list is whole, and needs no room yet
        for (u32 edge = 0; edge < task_.edge_count; ++edge) state[edge] = scratch_.working[edge] & (down_now | ~undecided_[edge]);
        Propagation propagation(task_, list_, state);
        propagation.spread_roughly(scratch_.reached, kFirstSweeps);
        visits_ += propagation.visits();
        for (u32 node = 0; node < task_.node_count; ++node) kept_[node] = scratch_.reached[node];
        has_good_labels_ = true;
    }

    // Tries a few seeds, and a lane takes the first large component for its root's from then on.
    // Where none is enough and the rest might be, it presumes that the lane is down.
    __attribute__((noinline)) Verdict judge_by_seeds(Word lanes, Propagation& propagation) {
        const Plane reached = scratch_.reached;
        Word up = splat(0), down = splat(0), has_large = splat(0), crawling = splat(0);
        for (u32 seed = 0; seed < kMostSeeds; ++seed) {
            const Plane label = seed == 0 ? reached : scratch_.component;
            const Word open = lanes & ~(up | down | crawling);
            if (!any(open)) break;
            propagation.allow(kSweepsOfASeed);
            Word unsettled = propagation.spread(label, open, kSweepsOfASeed);
            // Labels crawl here, and would in every later round.
            if (count_lanes(unsettled) > kParts * kTrialsPerWord / 8) return {splat(0), lanes};
            propagation.allow(kSweepsOfASeed);
            unsettled = propagation.spread(label, unsettled);
            const LaneCounter size = count_marked(task_, scratch_, label);
            const Word is_large = open & ~has_large & size.at_least(task_.nodes_needed / 3);
            up |= open & size.at_least(task_.nodes_needed);
            down |= open & ~up & ~unsettled & size.at_least(task_.counted - task_.nodes_needed + 1);
            crawling |= unsettled & ~up;
            has_large |= is_large;
            if (seed == 0 && is_within(lanes, up | down | crawling)) break;
            if (seed == 0) mark_nodes_with_an_edge(task_, list_, scratch_);
            for (u32 node = 0; seed > 0 && node < task_.node_count; ++node) reached[node] = select(is_large, label[node], reached[node]);
            seed_next_component(task_, scratch_, label);
            down |= open & ~up & ~unsettled & ~has_enough(task_, scratch_, scratch_.unclaimed);
        }
        const Word presumed = lanes & ~(up | down | crawling);
        presumed_ = (presumed_ & ~down) | presumed;
        return {down | presumed, crawling};
    }

    // An edge within the root's component no longer matters. If those that do all have the same
    // coin, the lane is as it was in a state already tested: up if they work, and down if not.
    __attribute__((noinline)) Verdict narrow(Word lanes) {
        const Plane reached = scratch_.reached, working = scratch_.working, undecided = undecided_;
        const Edge* const edges = task_.edges;
        Word some_work = splat(0), some_fail = splat(0);
        list_.keep_only([=, &some_work, &some_fail](u32 index) KERNEL_LAMBDA {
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
    Word presumed_{};
    bool has_good_labels_ = false;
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
    lone |= rounds.presumed_down();
    const auto has_failed = [=](u32 edge) { return ~working[edge] | undecided[edge]; };
    count_levels(LaneCounter(scratch.small, task.edge_count, has_failed), all & ~lone, counts);
        if (any(lone)) LoneOrderings(task, first_word, working, scratch.component).count(lone, counts);
}

}  // namespace
}  // namespace gpurel
