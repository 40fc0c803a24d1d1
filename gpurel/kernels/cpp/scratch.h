// One Word's working memory. scratch_rows() in sources.py gives its size.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

constexpr u32 kSmallRows = 32;

KERNEL_INLINE u32 routed_rows(const Task& task) { return task.is_routed ? task.edge_count : 0; }

// The most that any kernel of trials.h needs.
KERNEL_INLINE u32 scratch_rows(const Task& task) {
    const u32 by_edge = task.edge_count + 2 * routed_rows(task);
    return kSmallRows + 2 * task.element_count + by_edge + 4 * task.node_count;
}

struct Scratch {
    Plane small;      // a counter's digits, a combination, or state between launches
    Plane working;    // by element: it has not failed
    Plane reached;    // by node: it is joined to the root
    Plane unclaimed;  // by node: it may be in a large component that has not been found yet
    Plane component;  // by node: it is joined to the latest seed
    Plane open;       // by edge, for routes.h: it and both its ends work
    Plane room;       // by edge, for one trial's flow on a GPU
    Plane rest;       // for kernels that need more

    KERNEL_INLINE Scratch(const Task& task, Plane memory)
        : small(memory),
          working(small.from(kSmallRows)),
          reached(working.from(task.element_count)),
          unclaimed(reached.from(task.node_count)),
          component(unclaimed.from(task.node_count)),
          open(component.from(task.node_count)),
          room(open.from(routed_rows(task))),
          rest(room.from(routed_rows(task))) {}
};

}  // namespace
}  // namespace gpurel
