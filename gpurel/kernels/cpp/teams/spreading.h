// Spreads a label: patch by patch in shared memory, and then along a list of the edges that are left.
// Labels only grow, so the outcome is the same in any order of threads.
#pragma once

#include "workspace.h"

namespace gpurel {
namespace {

// An edge is loose in the lanes where it works, and neither end has the label yet. The list has
// four cells for each: its two ends, those lanes, and one that is unused.

// What one pass leaves.
struct Left {
    u32 spreading;    // the lanes where the label may go further
    u32 start, stop;  // of the list of loose edges
    u32 steps;        // what the pass took
};

KERNEL_INLINE u32 room_for_loose(const Task& task) { return padded(task.edge_count) / 4; }

// Returns the lanes in which the label crossed. `lanes` loses those where both ends now have it.
KERNEL_INLINE u32 cross(u32& near, u32& far, u32& lanes) {
    const u32 at_near = peek(near), at_far = peek(far);
    const u32 crossing = (at_near ^ at_far) & lanes;
    if (crossing & at_far) atomicOr(&near, crossing);
    if (crossing & at_near) atomicOr(&far, crossing);
    lanes &= ~(at_near | at_far);
    return crossing;
}

// One pass over all the patches. A patch's labels are in shared.nodes, and each thread has every
// 256th of its edges.
class PatchPass {
public:
    enum Start { kFromRoot, kAsItIs };

    KERNEL_INLINE PatchPass(const Workspace& space, u32 lanes) : space_(space), lanes_(lanes) {}

    // The list is void if it stops beyond its room.
    KERNEL_INLINE Left spread(Start start, bool is_backward) {
        const Patches& patches = space_.patches;
        if (start == kFromRoot) label_nodes_with_no_edge(space_.labels, patches.root);
        begin_list();
        for (u32 turn = 0; turn < patches.count; ++turn) {
            load(is_backward ? patches.count - 1 - turn : turn, space_.labels, start, patches.root);
            settle(is_backward);
            // Going forward, the patches that share this one's own nodes are still to come.
            store(space_.labels, start, is_backward ? inner_ : own_);
            list_loose_edges();
        }
        const u32 stop = end_list();
        return {union_of_all(gained_) & union_of_all(loose_), 0, stop, steps_};
    }

    // Marks the nodes that have a working edge.
    KERNEL_INLINE void mark_ends(u32* marked) {
        constexpr u32 kNoRoot = ~0u;
        label_nodes_with_no_edge(marked, kNoRoot);
        for (u32 turn = 0; turn < space_.patches.count; ++turn) {
            load(turn, marked, kFromRoot, kNoRoot);
            for_own_rows(edges_, [](u32 edge) {
                atomicOr(&near(edge), works(edge));
                atomicOr(&far(edge), works(edge));
            });
            __syncthreads();
            store(marked, kFromRoot, nodes_);
            __syncthreads();
        }
    }

private:
    static constexpr u32 kSteps = kPatchSize / kTeam;

    KERNEL_INLINE static u32& ends(u32 edge) { return shared.edges[edge]; }
    KERNEL_INLINE static u32& works(u32 edge) { return shared.edges[kPatchSize + edge]; }
    KERNEL_INLINE static u32& near(u32 edge) { return shared.nodes[ends(edge) & 0xffff]; }
    KERNEL_INLINE static u32& far(u32 edge) { return shared.nodes[ends(edge) >> 16]; }

    KERNEL_INLINE u32 node_at(u32 place) const {
        return place < own_ ? patch_.node + place : space_.patches.halos[patch_.halo + place - own_];
    }

    KERNEL_INLINE void label_nodes_with_no_edge(u32* labels, u32 root) const {
        const u32 first = space_.patches.list[space_.patches.count].node;
        for_own_rows(space_.task.node_count - first, [=](u32 row) { labels[first + row] = first + row == root ? ~0u : 0u; });
    }

    // The loops are unrolled, so that a thread's loads are all under way at once.
    KERNEL_INLINE void load(u32 number, const u32* labels, Start start, u32 root) {
        const Patches& patches = space_.patches;
        const Patch next = patches.list[number + 1];
        patch_ = patches.list[number];
        edges_ = next.edge - patch_.edge;
        inner_ = patch_.inner;
        own_ = next.node - patch_.node;
        nodes_ = own_ + next.halo - patch_.halo;
        u32 pairs[kSteps], open[kSteps];
        KERNEL_UNROLL
        for (u32 step = 0; step < kSteps; ++step) {
            const u32 place = step * kTeam + threadIdx.x, edge = patch_.edge + place;
            pairs[step] = open[step] = before_[step] = 0;
            if (place < edges_) {
                pairs[step] = patches.ends[edge];
                open[step] = space_.open_lanes(edge) & lanes_;
            }
            if (place < own_ && start == kFromRoot) {
                before_[step] = patch_.node + place == root ? ~0u : 0u;
            } else if (place < nodes_) {
                before_[step] = labels[node_at(place)];
            }
        }
        KERNEL_UNROLL
        for (u32 step = 0; step < kSteps; ++step) {
            const u32 place = step * kTeam + threadIdx.x;
            ends(place) = pairs[step];
            works(place) = open[step];
            shared.nodes[place] = before_[step];
        }
        __syncthreads();
    }

    // Gains from the place `noted` on may matter to patches that this pass has left behind.
    KERNEL_INLINE void store(u32* labels, Start start, u32 noted) {
        KERNEL_UNROLL
        for (u32 step = 0; step < kSteps; ++step) {
            const u32 place = step * kTeam + threadIdx.x;
            if (place >= nodes_) break;
            const u32 label = shared.nodes[place];
            if (label != before_[step] || (place < own_ && start == kFromRoot)) labels[node_at(place)] = label;
            if (place >= noted) gained_ |= label ^ before_[step];
        }
    }

    // Sweeps forward and backward by turns, and stays with each 256 edges until nothing crosses them.
    // It leaves each edge with the lanes where it is loose.
    KERNEL_INLINE void settle(bool is_backward) {
        const u32 steps = steps_for(edges_);
        for (;; is_backward = !is_backward) {
            KERNEL_NO_UNROLL
            for (u32 step = 0; step < steps; ++step) {
                const u32 edge = (is_backward ? steps - 1 - step : step) * kTeam + threadIdx.x;
                u32 &one = near(edge), &other = far(edge), lanes = works(edge);
                do ++steps_;
                while (__syncthreads_or(lanes != 0 && cross(one, other, lanes) != 0));
                works(edge) = lanes;
            }
            u32 pending = 0;
            for_own_rows(edges_, [&](u32 edge) {
                if (works(edge) == 0) return;
                pending |= (near(edge) ^ far(edge)) & works(edge);
                works(edge) &= ~(near(edge) & far(edge));
            });
            if (!__syncthreads_or(pending != 0)) return;
        }
    }

    // An island that touches no other patch will never be reached. So the edges of such islands are
    // told from the rest by a second label, which starts at the nodes that are shared.
    KERNEL_INLINE void list_loose_edges() {
        u32 loose[kSteps], some = 0;
        KERNEL_UNROLL
        for (u32 step = 0; step < kSteps; ++step) some |= loose[step] = works(step * kTeam + threadIdx.x);
        if (!__syncthreads_or(some != 0 && inner_ < nodes_)) return;
        for_own_rows(nodes_, [&](u32 place) { shared.nodes[place] = place < inner_ ? 0u : ~0u; });
        __syncthreads();
        settle(false);
        KERNEL_UNROLL
        for (u32 step = 0; step < kSteps; ++step) {
            const u32 edge = step * kTeam + threadIdx.x, lanes = loose[step] & ~works(edge);
            if (lanes == 0) continue;
            loose_ |= lanes;
            if (const u32 place = next_place(); place < room_for_loose(space_.task)) {
                reinterpret_cast<uint4*>(space_.list)[place] = {node_at(ends(edge) & 0xffff), node_at(ends(edge) >> 16), lanes, 0};
            }
        }
    }

    const Workspace& space_;
    u32 lanes_;
    u32 gained_ = 0, loose_ = 0, steps_ = 0;
    Patch patch_;
    u32 edges_, inner_, own_, nodes_;
    u32 before_[kSteps];
};

// One sweep of the list, which closes up behind it. It stays with each 256 edges until nothing
// crosses them, while it has `patience` for that.
KERNEL_INLINE Left sweep_loose_edges(const Workspace& space, Left left, bool is_backward, u32 patience) {
    uint4* const list = reinterpret_cast<uint4*>(space.list);
    const u32 size = left.stop - left.start;
    const auto at = [&](u32 place) -> uint4& { return list[is_backward ? left.stop - 1 - place : left.start + place]; };
    u32 crossed = 0, loose = 0, steps = 0;
    begin_list();
    KERNEL_NO_UNROLL
    for (u32 first = 0; first < size; first += kTeam) {
        uint4 edge{};
        if (first + threadIdx.x < size) edge = at(first + threadIdx.x);
        u32& lanes = edge.z;
        lanes &= left.spreading;
        for (u32 crossing = 0;; crossing = 0) {
            if (lanes != 0) crossed |= crossing = cross(space.labels[edge.x], space.labels[edge.y], lanes);
            ++steps;
            if (!__syncthreads_or(crossing != 0) || steps > patience) break;
        }
        loose |= lanes;
        if (lanes != 0) at(next_place()) = edge;
    }
    const u32 kept = end_list(), start = is_backward ? left.stop - kept : left.start;
    return {union_of_all(crossed) & union_of_all(loose), start, start + kept, steps};
}

}  // namespace
}  // namespace gpurel
