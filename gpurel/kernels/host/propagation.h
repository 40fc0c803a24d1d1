// The host's sweeps, which leave out the edges that can carry the label no further.
#pragma once

#include "../edge_list.h"
#include "buffer.h"

namespace gpurel {
namespace {

class Propagation {
public:
    KERNEL_INLINE Propagation(const Task& task, const EdgeList& list, Plane working)
        : task_(task), list_(list), working_(working), narrowed_(list.size()) {}

    // Sweeps until the label has settled in all of `lanes`, for at most `limit` sweeps and while
    // that is worthwhile. Returns the lanes where it may still spread.
    __attribute__((noinline)) Word spread(Plane label, Word lanes, u32 limit = ~0u) {
        Stretch live{list_.indices(), list_.size()};
        // Narrowing makes a sweep cost nearly double, so it waits until it is likely to pay.
        u32 next_narrowing = live.indices ? 0 : 1;
        if (live.size < kShortList && count_lanes(lanes) > kFewLanes) next_narrowing = 3;
        for (u32 sweep = 0; sweep < limit && worthwhile(lanes); ++sweep) {
            const u64 before = live.size;
            visits_ += before + 1;
            if (sweep != next_narrowing) {
                lanes &= next_sweep<false>(label, lanes, live);
                continue;
            }
            lanes &= next_sweep<true>(label, lanes, live);
            next_narrowing += 4ull * live.size < 3 * before ? 1 : 1 + sweep / 2;
        }
        return lanes;
    }

    // Sweeps serve every lane at once, but a winding path needs many. They stop once they have
    // cost about as much as union-find would on the lanes that are left.
    KERNEL_INLINE bool worthwhile(Word lanes) const {
        if (!any(lanes) || *task_.cancelled) return false;
        const u64 whole = task_.edge_count + 1;
        return visits_ < kFreeSweeps * whole || visits_ < (kFreeSweeps + count_lanes(lanes)) * whole;
    }

    // The edges that its sweeps have visited.
    u64 visits() const { return visits_; }

private:
    static constexpr u32 kFreeSweeps = 8;
    static constexpr u32 kShortList = 200;
    static constexpr u32 kFewLanes = 32;
    static constexpr int kStride = 4;

    // With no indices, it is every edge.
    struct Stretch {
        const u32* indices;
        u32 size;
    };

    // Returns the lanes in which a label moved.
    template <bool kNarrows>
    KERNEL_INLINE Word next_sweep(Plane label, Word lanes, Stretch& live) {
        // Sweeping backward too lets a label turn a corner in one pass.
        const bool is_backward = sweeps_++ % 2 == 1;
        const auto sweep = [&](auto index_at) KERNEL_LAMBDA {
            return is_backward ? cross<-1, kNarrows>(label, lanes, live, index_at)
                               : cross<1, kNarrows>(label, lanes, live, index_at);
        };
        const u32* const indices = live.indices;
        if (indices) return sweep([indices](long place) { return indices[place]; });
        return sweep([](long place) { return u64(place); });
    }

    template <int kStep, bool kNarrows, class IndexAt>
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
            const auto visit = [&](Edge edge, Word works) KERNEL_LAMBDA {
                const Word near = label[edge.near], far = label[edge.far];
                const Word crossing = (near ^ far) & works;
                label[edge.near] = near | crossing;
                label[edge.far] = far | crossing;
                changed |= crossing;
                if (kNarrows) settled = settled >> 1 | u64(!any(lanes & works & ~(near | far))) << 63;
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
                KERNEL_UNROLL
                for (int i = 0; i < kStride; ++i) visit(edge[i], works[i]);
            }
            for (; place != stop; place += kStep) {
                visit(edges[index_at(place)], working.first[index_at(place)]);
            }
            left -= count;
            if (!kNarrows) break;
            for_each_bit(~settled >> (kChosenAtOnce - count), [&](u32 i) KERNEL_LAMBDA {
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
    Buffer<u32> narrowed_;
    u32 sweeps_ = 0;
    u64 visits_ = 0;
};

}  // namespace
}  // namespace gpurel
