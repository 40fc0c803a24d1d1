// What a team works on: the network as patches.py cuts it up, and one word's global memory.
#pragma once

#include "team.h"

namespace gpurel {
namespace {

// Where a patch's edges, nodes and halo start. They end where the next patch's start.
// Its own nodes are those that no earlier patch has. Its halo is the rest of its edges' ends.
struct alignas(16) Patch {
    u32 edge, node, halo;
    u32 inner;  // how many of its own nodes, at their front, no other patch has
};

// Edges and nodes are numbered patch by patch here. Nodes with no edge come last.
struct Patches {
    const Patch* list;
    u32 count;
    u32 root;
    const u32* ends;       // by edge: two places among its patch's own nodes and then its halo
    const Edge* links;     // by edge: the same two, as nodes
    const u32* indices;    // by edge: its place in the task. Null if that is the same
    const u32* halos;      // by patch: nodes
    const u32* originals;  // by node: its number in the task

    KERNEL_INLINE u32 index_of(u32 edge) const { return indices ? indices[edge] : edge; }
};

constexpr u32 kProgressRows = 16;

// Planes start on a 32-byte sector.
KERNEL_INLINE u32 padded(u32 rows) { return (rows + 7) & ~7u; }

// team_rows() in patches.py gives its size.
struct Workspace {
    const Task& task;
    const Patches& patches;
    bool is_by_patch;  // the masks have the edges in the order of the patches, and not the task's
    u32* working;    // by element
    u32* open;       // by edge: it and both its ends work
    u32* labels;     // by node
    u32* forest;     // by node, and one more
    u32* list;       // a row for each edge
    u32* undecided;  // by element, for orderings

    KERNEL_INLINE Workspace(const Task& given, const Patches& cut_up, bool masks_are_by_patch, u32* memory)
        : task(given),
          patches(cut_up),
          is_by_patch(masks_are_by_patch),
          working(memory + kProgressRows),
          open(task.is_routed ? working + padded(task.element_count) : working),
          labels(open + padded(task.edge_count)),
          forest(labels + padded(task.node_count)),
          list(forest + padded(task.node_count + 1)),
          undecided(list + padded(task.edge_count)) {}

    KERNEL_INLINE u32 open_lanes(u32 edge) const { return open[is_by_patch ? edge : patches.index_of(edge)]; }

    KERNEL_INLINE bool counts(u32 node) const {
        return task.counted == task.node_count || task.counts(patches.originals[node]);
    }

    // The counted nodes that a plane lacks, in this thread's lane.
    KERNEL_INLINE u32 missing_from(const u32* plane, u32 lanes) const {
        return count_for_lane(task.node_count, [&](u32 node) {
            const u32 missing = lanes & ~plane[node];
            return missing != 0 && counts(node) ? missing : 0;
        });
    }
};

}  // namespace
}  // namespace gpurel
