// A union-find that a team grows for one lane, where labels are slow to settle or do not tell enough.
// All that the label has reached is one node, the hub, so only the edges beyond it need be joined.
#pragma once

#include "../union_find.h"
#include "workspace.h"

namespace gpurel {
namespace {

// Lists each edge with the lanes, among these, where an end of it lacks the label. Returns how many.
KERNEL_INLINE u32 list_outer_edges(const Workspace& space, u32 lanes) {
    begin_list();
    for_own_rows(space.task.edge_count, [&](u32 edge) {
        const Edge link = space.patches.links[edge];
        const u32 outer = lanes & ~(space.labels[link.near] & space.labels[link.far]);
        if (outer == 0) return;
        if (const u32 place = next_place(); place < space.task.edge_count / 2) {
            reinterpret_cast<uint2*>(space.list)[place] = {edge, outer};
        }
    });
    return end_list();
}

// As in ../union_find.h, a root holds kRootFlag and its weight, and any other node its parent.
class TeamForest {
public:
    // `lane` is a bit, and `listed` is what list_outer_edges gave.
    KERNEL_INLINE TeamForest(const Workspace& space, u32 lane, u32 listed)
        : space_(space), cells_(space.forest), lane_(lane), listed_(listed), hub_(space.task.node_count) {}

    KERNEL_INLINE void grow() const {
        const Task& task = space_.task;
        if (threadIdx.x == 0) cells_[hub_] = kRootFlag | (task.has_sources() ? task.counted : 0);
        for_own_rows(hub_, [&](u32 node) {
            if (!is_reached(node)) cells_[node] = kRootFlag | space_.counts(node);
        });
        __syncthreads();
        for_outer_edges(true, [&](u32 /*edge*/, u32 one, u32 other) {
            while (one != other) {
                // A fixed but scrambled order of nodes keeps trees shallow, and rules out a cycle.
                const u32 lower = rank(one) < rank(other) ? one : other, upper = one ^ other ^ lower;
                const u32 cell = peek(cells_[lower]);
                if (cell & kRootFlag && atomicCAS(cells_ + lower, cell, upper) == cell) return;
                one = find(lower);
                other = find(upper);
            }
        });
    }

    // Gives each root its component's weight. Returns whether one has enough.
    KERNEL_INLINE bool weigh() const {
        u32 at_hub = 0, heaviest = 0;
        const auto add = [&](u32 root, u32 weight) {
            heaviest = max(heaviest, (atomicAdd(cells_ + root, weight) ^ kRootFlag) + weight);
        };
        for_own_rows(hub_, [&](u32 node) {
            if (!space_.counts(node)) return;
            const u32 root = root_of(node);
            if (root == hub_) ++at_hub;
            if (root != hub_ && root != node) add(root, 1);
        });
        if (at_hub != 0) add(hub_, at_hub);
        return __syncthreads_or(heaviest >= weight_needed(space_.task));
    }

    // After weigh(): visits, by their place in the task, the failed edges whose repair alone would bring the lane up.
    template <class Visit>
    KERNEL_INLINE void for_essential_edges(Visit visit) const {
        for_outer_edges(false, [&](u32 edge, u32 one, u32 other) {
            const u32 joined = (peek(cells_[one]) ^ kRootFlag) + (peek(cells_[other]) ^ kRootFlag);
            if (one != other && joined >= weight_needed(space_.task)) visit(space_.patches.index_of(edge));
        });
    }

    KERNEL_INLINE void complete_label() const {
        for_own_rows(hub_, [&](u32 node) {
            if (!is_reached(node) && find(node) == hub_) space_.labels[node] |= lane_;
        });
        __syncthreads();
    }

private:
    KERNEL_INLINE bool is_reached(u32 node) const { return space_.labels[node] & lane_; }
    KERNEL_INLINE u32 root_of(u32 node) const { return is_reached(node) ? hub_ : find(node); }
    // An odd factor gives each node a rank of its own. The hub's is the highest.
    KERNEL_INLINE u32 rank(u32 node) const { return ~((hub_ - node) * 0x9e3779b9u); }

    // Any thread may shorten a path, since it only ever puts one ancestor in place of another.
    KERNEL_INLINE u32 find(u32 node) const {
        for (;;) {
            const u32 parent = peek(cells_[node]);
            if (parent & kRootFlag) return node;
            const u32 grandparent = peek(cells_[parent]);
            if (grandparent & kRootFlag) return parent;
            *static_cast<volatile u32*>(cells_ + node) = grandparent;
            node = grandparent;
        }
    }

    // Those that work, or those that do not, with the roots of their ends.
    template <class Visit>
    KERNEL_INLINE void for_outer_edges(bool that_work, Visit visit) const {
        const bool is_listed = listed_ <= space_.task.edge_count / 2;
        for_own_rows(is_listed ? listed_ : space_.task.edge_count, [&](u32 place) {
            const uint2 entry = is_listed ? reinterpret_cast<const uint2*>(space_.list)[place] : uint2{place, ~0u};
            if (!(entry.y & lane_) || bool(space_.open_lanes(entry.x) & lane_) != that_work) return;
            const Edge link = space_.patches.links[entry.x];
            visit(entry.x, root_of(link.near), root_of(link.far));
        });
        __syncthreads();
    }

    const Workspace& space_;
    u32* cells_;
    u32 lane_, listed_, hub_;
};

}  // namespace
}  // namespace gpurel
