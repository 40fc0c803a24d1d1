// Where any component may be the large one, each lane can have a root of its own.
#pragma once

#include "../criterion.h"

namespace gpurel {
namespace {

// A lane whose root is cut off needs a second label, and then all lanes pay for its sweeps.
// So the root is the first central node with three working edges, if there is one.
KERNEL_INLINE void reach_good_root_only(const Task& task, const Scratch& scratch) {
    constexpr u32 kCentralEdges = 64, kCentralNodes = 32;
    reach_root_only(task, scratch.reached);
    if (task.only_root_counts() && task.counted < task.node_count) return;
    Word one[kCentralNodes]{}, two[kCentralNodes]{}, three[kCentralNodes]{};
    for (u32 index = 0; index < task.edge_count && index < kCentralEdges; ++index) {
        const u32 ends[] = {task.edges[index].near, task.edges[index].far};
        for (const u32 node : ends) {
            if (node >= kCentralNodes) continue;
            three[node] |= two[node] & scratch.working[index];
            two[node] |= one[node] & scratch.working[index];
            one[node] |= scratch.working[index];
        }
    }
    Word rooted = splat(0);
    for (u32 node = 0; node < task.node_count && node < kCentralNodes; ++node) {
        scratch.reached[node] = three[node] & ~rooted;
        rooted |= three[node];
    }
    scratch.reached[0] |= ~rooted;
}

}  // namespace
}  // namespace gpurel
