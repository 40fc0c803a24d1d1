// Finds the failure that takes each lane down, in a random order of edges, by bisection.
//
// The order is never stored. Each round, undecided edges flip a coin, and those that draw 0 fail
// before those that draw 1. If that much takes the lane down, the rest are settled as working.
// Otherwise those that failed are settled as failed. The last undecided edge is the critical one.
// The network must be up with no failures, and down once all the ordered edges have failed.
#pragma once

#include "criterion.h"
#include "random.h"

namespace gpurel {
namespace {

// Every later state has all the working edges of a state that was down, so its labels hold.
// The other lanes go back to the labels that they kept before.
KERNEL_INLINE void keep_labels(const Task& task, const EdgeList& list, Plane reached, Plane kept,
                               Word down) {
    const auto restart = [=](u32 node) {
        reached[node] = kept[node] = select(down, reached[node], kept[node]);
    };
    if (2 * list.size() >= task.node_count) {
        for (u32 node = 0; node < task.node_count; ++node) restart(node);
        return;
    }
    for (u32 place = 0; place < list.size(); ++place) {
        const Edge edge = task.edges[list[place]];
        restart(edge.near);
        restart(edge.far);
    }
}

class Bisection {
public:
    // Each `variant` of a stream gives other orders.
    KERNEL_INLINE Bisection(const Task& task, const Scratch& scratch, const Random& random,
                            u32 variant = 0)
        : task_(task),
          scratch_(scratch),
          random_(random),
          variant_(variant),
          undecided_(scratch.rest),
          reached_when_down_(undecided_.from(task.element_count)),
          list_storage_(reached_when_down_.from(task.node_count)) {}

    // Before the first round: the edges to put in order. The others never fail.
    // After the last: each lane's critical edge.
    KERNEL_INLINE Plane undecided() const { return undecided_; }

    // Nodes that are joined to the root even after the critical edge has failed.
    KERNEL_INLINE Plane reached_when_down() const { return reached_when_down_; }

    KERNEL_INLINE void order_all_edges() const {
        if (task_.first_step == 0) fill(undecided_, task_.element_count, splat(~0u));
    }

    // Runs the task's rounds on `lanes`, from where the last launch left off.
    // `is_down` works as find_down does, and may be any test that more failures never undo.
    // One that keeps labels takes elements to be edges, and goes on from `reached` as it stands.
    // If few edges can fail, most nodes are reached whatever the order, and are set aside at once.
    template <class Test>
    KERNEL_INLINE void run(Word lanes, Test is_down, bool few_can_fail = false) const {
        const Plane saved_lanes = scratch_.small, saved_down = saved_lanes.from(1);
        const Plane saved_list_size = saved_lanes.from(2);
        Word down = splat(~0u);
        u32 list_size = task_.edge_count;
        if (task_.first_step == 0) {
            for (u32 edge = 0; edge < task_.element_count; ++edge) {
                scratch_.working[edge] = ~undecided_[edge];
            }
            reach_root_only(task_, scratch_.reached);
            reach_root_only(task_, reached_when_down_);
        } else {
            lanes = saved_lanes[0];
            down = saved_down[0];
            list_size = saved_list_size.scalar(0);
        }
        EdgeList list(task_, list_storage_, list_size);
        if (Test::kKeepsLabels && few_can_fail && task_.first_step == 0) {
            Propagation(task_, list, scratch_.working).spread(scratch_.reached, lanes, kUsualSweeps);
            keep_labels(task_, list, scratch_.reached, reached_when_down_, down);
            drop_settled_edges(list, lanes);
        }
        for (u32 round = task_.first_step; round < task_.stop_step && any(lanes); ++round) {
            lanes = settle_and_flip(round, lanes, down);
            if (!any(lanes) || *task_.cancelled) break;
            if constexpr (Test::kKeepsLabels) {
                keep_labels(task_, list, scratch_.reached, reached_when_down_, down);
                if (round >= kFirstNarrowingRound) drop_settled_edges(list, lanes);
            }
            down = is_down(task_, list, scratch_, lanes);
        }
        saved_lanes[0] = lanes;
        saved_down[0] = down;
        saved_list_size.scalar(0) = list.size();
    }

    // After the last round: the number of failures at which each lane goes down.
    KERNEL_INLINE LaneCounter critical_levels() const {
        const Plane working = scratch_.working, undecided = undecided_;
        const auto has_failed = [=](u32 edge) { return ~working[edge] | undecided[edge]; };
        return LaneCounter(scratch_.small, task_.element_count, has_failed);
    }

private:
    // Until then, nearly every edge matters to some lane.
    static constexpr u32 kFirstNarrowingRound = 5;

    // What a pass over the edges knows of each lane, and what it finds out.
    struct Pass {
        u32 round;
        Word lanes, down;
        Word one_left, two_left;
    };

    // Returns the lanes that still have two or more undecided edges.
    KERNEL_INLINE Word settle_and_flip(u32 round, Word lanes, Word down) const {
        Pass pass{round, lanes, down, splat(0), splat(0)};
        const u32 rest = task_.element_count % kWordsAtOnce, whole = task_.element_count - rest;
        for (u32 first = 0; first < whole; first += kWordsAtOnce) {
            settle_and_flip_some(pass, first, kWordsAtOnce);
        }
        settle_and_flip_some(pass, whole, rest);
        return pass.two_left;
    }

    KERNEL_INLINE void settle_and_flip_some(Pass& pass, u32 first, u32 size) const {
        const Plane working = scratch_.working.from(first), undecided = undecided_.from(first);
        Word touched = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            if (i < size) touched |= undecided[i];
        }
        if (!any(touched & pass.lanes)) return;
        const Blocks coins =
            random_.draw({first / 4, pass.round, variant_}, {first / 4 + 1, pass.round, variant_});
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            if (i >= size) continue;
            const Word was_undecided = undecided[i], works = working[i];
            const Word still = was_undecided & (works ^ pass.down) & pass.lanes;
            working[i] = select(still, coins.words[i], works);
            undecided[i] = select(pass.lanes, still, was_undecided);
            pass.two_left |= pass.one_left & still;
            pass.one_left |= still;
        }
    }

    // An edge can carry no label again once it has failed for good or both its ends are reached.
    KERNEL_INLINE void drop_settled_edges(EdgeList& list, Word lanes) const {
        const Plane reached = scratch_.reached, working = scratch_.working, undecided = undecided_;
        const Edge* const edges = task_.edges;
        list.keep_only([=](u32 index) {
            const Edge edge = edges[index];
            const Word inside = reached[edge.near] & reached[edge.far];
            return any(lanes & ~inside & (working[index] | undecided[index]));
        });
    }

    const Task& task_;
    Scratch scratch_;
    Random random_;
    u32 variant_;
    Plane undecided_;
    Plane reached_when_down_;
    Plane list_storage_;
};

}  // namespace
}  // namespace gpurel
