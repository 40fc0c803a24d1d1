// The host's sweeps, which leave out the edges that can carry the label no further.
// A narrow network turns to elimination, at once or when sweeps have cost as much.
#pragma once

#include "../edge_list.h"
#include "buffer.h"
#include "elimination.h"

namespace gpurel {
namespace {

class Propagation {
public:
    KERNEL_INLINE Propagation(const Task& task, const EdgeList& list, Plane working, bool is_nearly_done = false)
        : task_(task), list_(list), working_(working), is_nearly_done_(is_nearly_done), narrowed_(list.size()), elimination_(task) {}

    // Sweeps until the label has settled in all of `lanes`, for at most `limit` sweeps and while
    // that is worthwhile. Returns the lanes where it may still spread.
    __attribute__((noinline)) Word spread(Plane label, Word lanes, u32 limit = ~0u) {
        Stretch live{list_.indices(), list_.size()};
        // Narrowing makes a sweep cost nearly double, so it waits until it is likely to pay.
        u32 next_narrowing = live.indices || is_nearly_done_ ? 0 : 1;
        if (!is_nearly_done_ && live.size < kShortList && count_lanes(lanes) > kFewLanes) next_narrowing = 3;
        for (u32 sweep = 0; sweep < limit && worthwhile(lanes); ++sweep) {
            if (elimination_pays(sweep == 0 ? kFewestSweeps * live.size : live.size)) return eliminate(label);
            const u64 before = live.size;
            visits_ += before + 1;
            if (is_dense() && sweep == 0 && !live.indices && reaches_all_early(label, lanes)) return splat(0);
            if (sweep != next_narrowing) {
                lanes &= next_sweep<false>(label, lanes, live);
                continue;
            }
            lanes &= next_sweep<true>(label, lanes, live);
            next_narrowing += 4ull * live.size < 3 * before ? 1 : 1 + sweep / 2;
        }
        return lanes;
    }

    // So many plain sweeps, for a label that need not be whole.
    __attribute__((noinline)) void spread_roughly(Plane label, u32 sweeps) {
        Stretch live{list_.indices(), list_.size()};
        if (elimination_pays(kFewestSweeps * live.size)) return void(eliminate(label));
        for (; sweeps > 0; --sweeps, visits_ += live.size) next_sweep<false>(label, splat(0), live);
    }

    // Sweeps serve every lane at once, but a winding path needs many. They stop once they have
    // cost about as much as union-find would on the lanes that are left.
    KERNEL_INLINE bool worthwhile(Word lanes) const {
        if (!any(lanes) || *task_.cancelled) return false;
        const u64 whole = task_.edge_count + 1;
        return visits_ < free_visits_ || visits_ < free_visits_ + count_lanes(lanes) * whole;
    }

    // So many more sweeps are worthwhile, however few lanes are left.
    KERNEL_INLINE void allow(u64 sweeps) { free_visits_ = visits_ + sweeps * (task_.edge_count + 1); }

    // Whether split_lanes() is the quickest way to tell which lanes are down.
    KERNEL_INLINE bool can_tell_at_once() const {
        return task_.needs_all() && elimination_.has_plan() && elimination_.cost_to_link() < kFewestSweeps * list_.size();
    }

    KERNEL_INLINE Word split_lanes() { return elimination_.link(working_); }

    // The edges that its sweeps have visited.
    u64 visits() const { return visits_; }

private:
    static constexpr u64 kFreeSweeps = 8;
    static constexpr u32 kShortList = 200;
    static constexpr u32 kFewLanes = 32;
    static constexpr int kStride = 4;
    static constexpr u64 kFewestSweeps = 5;

    KERNEL_INLINE bool is_dense() const { return task_.edge_count / 8 > task_.node_count; }

    // A few edges of a dense network often join all its nodes.
    KERNEL_INLINE bool reaches_all_early(Plane label, Word lanes) {
        for (Stretch first{nullptr, 0}; first.size < task_.edge_count / 4; sweeps_ = 0) {
            first.size = smaller(task_.edge_count, 8 * task_.node_count + 3 * first.size);
            next_sweep<false>(label, lanes, first);
            Word whole = lanes;
            for (u32 node = 0; node < task_.node_count; ++node) whole &= label[node];
            if (is_within(lanes, whole)) return true;
            if (2 * count_lanes(whole) < count_lanes(lanes)) break;
        }
        return false;
    }

    KERNEL_INLINE bool elimination_pays(u64 coming_visits) const {
        if (!elimination_.has_plan()) return false;
        return visits_ + coming_visits > u64(elimination_.cost_to_spread()) + (is_linked_ ? 0 : elimination_.cost_to_link());
    }

    KERNEL_INLINE Word eliminate(Plane label) {
        if (!is_linked_) elimination_.link(working_);
        is_linked_ = true;
        elimination_.spread(label);
        visits_ += elimination_.cost_to_spread();
        return splat(0);
    }

    // With no indices, it is every edge.
    struct Stretch {
        const u32* indices;
        u32 size;
    };

    // Returns the lanes in which a label moved.
    template <bool kNarrows>
    __attribute__((noinline)) Word next_sweep(Plane label, Word lanes, Stretch& live) {
        // Sweeping backward too lets a label turn a corner in one pass.
        const bool is_backward = sweeps_++ % 2 == 1;
        const auto sweep = [&](auto index_at) KERNEL_LAMBDA {
            if (is_dense()) return is_backward ? cross<-1, kNarrows, true>(label, lanes, live, index_at) : cross<1, kNarrows, true>(label, lanes, live, index_at);
            return is_backward ? cross<-1, kNarrows, false>(label, lanes, live, index_at) : cross<1, kNarrows, false>(label, lanes, live, index_at);
        };
        const u32* const indices = live.indices;
        if (indices) return sweep([indices](long place) { return indices[place]; });
        return sweep([](long place) { return u64(place); });
    }

    template <int kStep, bool kNarrows, bool kIsDense, class IndexAt>
    KERNEL_INLINE Word cross(Plane label, Word lanes, Stretch& live, IndexAt index_at) const {
        const Edge* const edges = task_.edges;
        const Plane working = working_;
        // What is kept is written behind the sweep, so a list that is ours narrows in place.
        const bool is_ours = live.indices && live.indices != list_.indices();
        u32* const room = is_ours ? const_cast<u32*>(live.indices) : narrowed_.data();
        const long start = kStep > 0 ? 0 : long(live.size) - 1;
        long place = start, kept = start;
        Word changed = splat(0);
        for (u32 left = live.size; left > 0;) {
            const u32 count = kNarrows ? smaller(left, kChosenAtOnce) : left;
            const long first = place, stop = place + long(count) * kStep;
            u64 settled = 0;
            const auto visit_from = [&](Word& near, u32 far_end, Word works) KERNEL_LAMBDA {
                const Word far = label[far_end], crossing = (near ^ far) & works;
                if (kNarrows) settled = 2 * settled + is_within(lanes & works, near | far);
                label[far_end] = far | crossing;
                near |= far & works;
                changed |= crossing;
            };
            const auto visit = [&](Edge edge, Word works) KERNEL_LAMBDA {
                Word near = label[edge.near];
                visit_from(near, edge.far, works);
                label[edge.near] = near;
            };
            // Loading a few edges before any store keeps the loads from queueing behind the stores.
            for (u32 strides = count / kStride; strides > 0; --strides, place += kStride * kStep) {
                Edge edge[kStride];
                Word works[kStride];
                KERNEL_UNROLL
                for (int i = 0; i < kStride; ++i) {
                    const u64 index = index_at(place + i * kStep);
                    edge[i] = edges[index];
                    works[i] = working.first[index];
                }
                // In a dense network many edges in a row share an end, and would wait on its stores.
                if (kIsDense && edge[0].near == edge[1].near && edge[0].near == edge[2].near && edge[0].near == edge[3].near) {
                    Word near = label[edge[0].near];
                    KERNEL_UNROLL
                    for (int i = 0; i < kStride; ++i) visit_from(near, edge[i].far, works[i]);
                    label[edge[0].near] = near;
                    continue;
                }
                KERNEL_UNROLL
                for (int i = 0; i < kStride; ++i) visit(edge[i], works[i]);
            }
            for (; place != stop; place += kStep) {
                visit(edges[index_at(place)], working.first[index_at(place)]);
            }
            left -= count;
            if (!kNarrows) break;
            for_each_bit(reversed(~settled) >> (kChosenAtOnce - count), [&](u32 i) KERNEL_LAMBDA {
                room[kept] = u32(index_at(first + long(i) * kStep));
                kept += kStep;
            });
        }
        if (kNarrows) live = {kStep > 0 ? room : room + kept + 1, u32((kept - start) * kStep)};
        return changed;
    }

    const Task& task_;
    EdgeList list_;
    Plane working_;
    bool is_nearly_done_;  // the label has already reached most nodes
    Buffer<u32> narrowed_;
    Elimination elimination_;
    bool is_linked_ = false;
    u32 sweeps_ = 0;
    u64 visits_ = 0, free_visits_ = kFreeSweeps * (task_.edge_count + 1ull);
};

}  // namespace
}  // namespace gpurel
