// One Word's working memory. scratch_rows() in kernels/__init__.py gives its size.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

constexpr u32 kSmallRows = 32;

// The most that any kernel needs.
KERNEL_INLINE u32 scratch_rows(const Task& task) {
    return kSmallRows + 3 * task.edge_count + 4 * task.node_count;
}

struct Scratch {
    Plane small;      // a counter's digits, a combination, or state between launches
    Plane working;    // by edge: it has not failed
    Plane reached;    // by node: it is joined to the root
    Plane unclaimed;  // by node: it may be in a large component that has not been found yet
    Plane component;  // by node: it is joined to the latest seed
    Plane rest;       // for kernels that need more

    KERNEL_INLINE Scratch(const Task& task, Plane memory)
        : small(memory),
          working(small.from(kSmallRows)),
          reached(working.from(task.edge_count)),
          unclaimed(reached.from(task.node_count)),
          component(unclaimed.from(task.node_count)),
          rest(component.from(task.node_count)) {}
};

}  // namespace
}  // namespace gpurel
