// Delay and flow on a GPU, one trial at a time. Both sweep the edges, so neither needs a queue.
#pragma once

#include "../rule.h"
#include "../scratch.h"

namespace gpurel {
namespace {

constexpr u32 kUnreached = ~0u;

// One lane's edges.
struct Trial {
    Plane open;
    u32 lane;

    KERNEL_INLINE bool has(u32 edge) const { return open[edge] & lane; }
};

// Bellman and Ford's method, which gives up on any path once it is over the limit.
KERNEL_INLINE bool is_within_delay(const Task& task, const Routes& routes, Trial trial, Plane delays) {
    KERNEL_NO_UNROLL
    for (u32 node = 0; node < task.node_count; ++node) delays.scalar(node) = routes.limit + 1;
    delays.scalar(0) = 0;
    u32 reached = 0;
    bool changed = true;
    for (u32 sweep = 0; changed && !*task.cancelled; ++sweep) {
        changed = false;
        KERNEL_NO_UNROLL
        for (u32 place = 0; place < task.edge_count; ++place) {
            const u32 index = edge_in_sweep(task, sweep, place);
            const Edge edge = task.edges[index];
            const u32 near = delays.scalar(edge.near), far = delays.scalar(edge.far);
            const bool is_backward = !routes.is_directed && far < near;
            const u32 delay = (is_backward ? far : near) + routes.weights[index];
            const u32 node = is_backward ? edge.near : edge.far, before = is_backward ? near : far;
            if (delay >= before || !trial.has(index)) continue;
            delays.scalar(node) = delay;
            changed = true;
            if (before > routes.limit && task.counts(node) && ++reached == task.nodes_needed) return true;
        }
    }
    return false;
}

// Sends flow from the root to the one counted node, along the widest paths first.
class Flow {
public:
    KERNEL_INLINE Flow(const Task& task, const Routes& routes, Trial trial, const Scratch& scratch)
        : task_(task), routes_(routes), trial_(trial), room_(scratch.room), arrivals_(scratch.component) {}

    KERNEL_INLINE bool is_enough() const {
        KERNEL_NO_UNROLL
        for (u32 edge = 0; edge < task_.edge_count; ++edge) room_.scalar(edge) = routes_.weights[edge];
        u32 wanted = routes_.limit, width = wanted;
        while (wanted > 0 && width > 0 && !*task_.cancelled) {
            width = search(width < wanted ? width : wanted);
            if (arrivals_.scalar(task_.first_counted) != kUnreached) wanted -= send(wanted);
        }
        return wanted == 0;
    }

private:
    // An arrival is an edge's number times two, plus one if it was crossed backward.
    KERNEL_INLINE u32 room_for(u32 arrival) const {
        const u32 edge = arrival / 2, forward = room_.scalar(edge);
        return arrival % 2 ? (routes_.is_directed ? 1 : 2) * routes_.weights[edge] - forward : forward;
    }

    KERNEL_INLINE u32 start_of(u32 arrival) const {
        const Edge edge = task_.edges[arrival / 2];
        return arrival % 2 ? edge.far : edge.near;
    }

    // Returns `width` if a path has that much room. If not, the most room on an edge that leads on.
    KERNEL_INLINE u32 search(u32 width) const {
        KERNEL_NO_UNROLL
        for (u32 node = 1; node < task_.node_count; ++node) arrivals_.scalar(node) = kUnreached;
        arrivals_.scalar(0) = 0;
        for (u32 sweep = 0; !*task_.cancelled; ++sweep) {
            u32 widest = 0;
            KERNEL_NO_UNROLL
            for (u32 place = 0; place < task_.edge_count; ++place) {
                const u32 index = edge_in_sweep(task_, sweep, place);
                const Edge edge = task_.edges[index];
                const bool is_backward = arrivals_.scalar(edge.near) == kUnreached;
                if (is_backward == (arrivals_.scalar(edge.far) == kUnreached)) continue;
                const u32 arrival = 2 * index + is_backward, node = is_backward ? edge.near : edge.far;
                const u32 room = trial_.has(index) ? room_for(arrival) : 0;
                widest = room > widest ? room : widest;
                if (room < width) continue;
                arrivals_.scalar(node) = arrival;
                if (node == task_.first_counted) return width;
            }
            if (widest < width) return widest;
        }
        return 0;
    }

    // Returns how much fits on the path that was found, up to `amount`.
    KERNEL_INLINE u32 send(u32 amount) const {
        for (u32 node = task_.first_counted; node != 0; node = start_of(arrivals_.scalar(node))) {
            const u32 room = room_for(arrivals_.scalar(node));
            amount = room < amount ? room : amount;
        }
        for (u32 node = task_.first_counted; node != 0; node = start_of(arrivals_.scalar(node))) {
            const u32 arrival = arrivals_.scalar(node);
            room_.scalar(arrival / 2) += arrival % 2 ? amount : 0u - amount;
        }
        return amount;
    }

    const Task& task_;
    const Routes& routes_;
    Trial trial_;
    Plane room_;      // by edge: how much more it can take from its near end to its far end
    Plane arrivals_;  // by node: how the search reached it
};

KERNEL_INLINE Word down_by_weights(const Task& task, const Routes& routes, const Scratch& scratch,
                                   Word lanes) {
    for (u32 left = lanes; left != 0 && !*task.cancelled; left &= left - 1) {
        const Trial trial{scratch.open, left & (0u - left)};
        const bool is_up = routes.kind == Routes::kFlow ? Flow(task, routes, trial, scratch).is_enough()
                                                        : is_within_delay(task, routes, trial, scratch.component);
        if (is_up) lanes ^= trial.lane;
    }
    return lanes;
}

KERNEL_INLINE bool goes_by_weights(const Routes& routes) { return routes.kind >= Routes::kDelay; }

}  // namespace
}  // namespace gpurel
