// The GPU's sweeps: each visits the whole list, so that the loads of a warp stay together.
#pragma once

#include "../edge_list.h"

namespace gpurel {
namespace {

class Propagation {
public:
    KERNEL_INLINE Propagation(const Task& task, const EdgeList& list, Plane working)
        : task_(task), list_(list), working_(working) {}

    // Sweeps until the label has settled in all of `lanes`, for at most `limit` sweeps and while
    // that is worthwhile. Returns the lanes where it may still spread.
    KERNEL_INLINE Word spread(Plane label, Word lanes, u32 limit = ~0u) {
        for (; limit > 0 && worthwhile(lanes); --limit) {
            // Sweeping backward too lets a label turn a corner in one pass.
            lanes &= sweep(label, sweeps_++ % 2 == 1);
        }
        return lanes;
    }

    // Sweeps serve every lane at once, but a winding path needs many. They stop once they have
    // cost about as much as union-find would on the lanes that are left.
    KERNEL_INLINE bool worthwhile(Word lanes) const {
        if (!any(lanes) || *task_.cancelled) return false;
        return sweeps_ < kFreeSweeps || sweeps_ < kFreeSweeps + 2 * count_lanes(lanes);
    }

private:
    static constexpr u32 kFreeSweeps = 8;
    static constexpr u32 kStride = 4;

    // Returns the lanes in which a label moved.
    KERNEL_INLINE Word sweep(Plane label, bool backward) const {
        const u32 step = backward ? ~0u : 1;
        u32 left = list_.size(), place = backward ? left - 1 : 0;
        Word changed = splat(0);
        KERNEL_NO_UNROLL
        for (; left >= kStride; left -= kStride, place += kStride * step) {
            changed |= cross_edges<kStride>(label, place, step);
        }
        KERNEL_NO_UNROLL
        for (; left > 0; --left, place += step) changed |= cross_edges<1>(label, place, step);
        return changed;
    }

    // Loading a few edges before any store keeps the loads from queueing behind the stores.
    template <u32 kCount>
    KERNEL_INLINE Word cross_edges(Plane label, u32 place, u32 step) const {
        Edge edges[kCount];
        Word works[kCount];
        KERNEL_UNROLL
        for (u32 i = 0; i < kCount; ++i) {
            const u32 index = list_[place + i * step];
            edges[i] = task_.edges[index];
            works[i] = working_[index];
        }
        Word changed = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kCount; ++i) {
            const Word near = label[edges[i].near], far = label[edges[i].far];
            const Word crossing = (near ^ far) & works[i];
            label[edges[i].near] = near | crossing;
            label[edges[i].far] = far | crossing;
            changed |= crossing;
        }
        return changed;
    }

    const Task& task_;
    EdgeList list_;
    Plane working_;
    u32 sweeps_ = 0;
};

}  // namespace
}  // namespace gpurel
