// Delay and flow on the host. Both start from the whole network's answer, which most trials barely change.
#pragma once

#include "delays.h"
#include "flows.h"

namespace gpurel {
namespace {

// Under a long limit, hops are quicker as delays of 1 than with a sweep for each.
KERNEL_INLINE bool goes_by_weights(const Routes& routes) {
    return routes.kind >= Routes::kDelay || (routes.kind == Routes::kHops && routes.limit > 24);
}

__attribute__((noinline)) Word down_by_weights(const Task& task, const Routes& routes, const Scratch& scratch, Word lanes) {
    if (routes.kind == Routes::kFlow) return Flows(task, routes, scratch).find_down(lanes);
    return Delays(task, routes, scratch).find_down(lanes);
}

}  // namespace
}  // namespace gpurel
