// Shows for all lanes at once that a flow fits, by finding a few paths that each take an equal share of it.
// It is greedy, and rounds capacities down, so a lane that it leaves may still be up.
#pragma once

#include "../criterion.h"
#include "../rule.h"
#include "buffer.h"

namespace gpurel {
namespace {

class EqualPaths {
public:
    EqualPaths(const Task& task, const Routes& routes, const Scratch& scratch)
        : task_(task), routes_(routes), scratch_(scratch), forward_(task.edge_count), backward_(task.edge_count),
          rooms_(u64(kMostPaths) * task.edge_count) {}

    // Returns the lanes that it leaves.
    Word sift(Word lanes) {
        for (u32 paths = 1; paths <= kMostPaths; ++paths) {
            const Word up = lanes_that_fit(paths, lanes);
            const bool is_enough = 2 * count_lanes(up) > count_lanes(lanes);
            lanes &= ~up;
            if (is_enough) break;
        }
        return lanes;
    }

private:
    static constexpr u32 kMostPaths = 4;

    // By edge: the lanes where it has room for more than so many shares.
    KERNEL_INLINE Plane room_beyond(u32 shares) const { return {&rooms_[u64(shares) * task_.edge_count]}; }

    Word lanes_that_fit(u32 paths, Word lanes) {
        for (u32 shares = 0; shares < paths; ++shares) {
            const Plane room = room_beyond(shares);
            const u64 least = u64(routes_.limit) * (shares + 1);
            for (u32 edge = 0; edge < task_.edge_count; ++edge) room[edge] = scratch_.open[edge] & -u32(u64(routes_.weights[edge]) * paths >= least);
        }
        for (u32 left = paths; left > 0 && any(lanes); --left) {
            const u32 sweeps = search(lanes);
            lanes &= scratch_.reached[task_.first_counted];
            if (left > 1 && any(lanes)) take_paths(sweeps, left - 1);
        }
        return lanes;
    }

    // Notes the edge by which each node is first reached. Returns the number of sweeps.
    u32 search(Word lanes) const {
        constexpr u32 kMostSweeps = 8;
        const Plane reached = scratch_.reached, room = room_beyond(0), forward{forward_.data()}, backward{backward_.data()};
        const Edge* const edges = task_.edges;
        const Word both_ways = splat(routes_.is_directed ? 0 : ~0u);
        reach_root_only(task_, reached);
        u32 sweep = 0;
        for (; sweep < kMostSweeps && any(lanes); ++sweep) {
            const u32 step = sweep % 2 ? ~0u : 1;
            const Word earlier = splat(sweep == 0 ? 0 : ~0u);
            Word changed = splat(0);
            for (u32 left = task_.edge_count, index = edge_in_sweep(task_, sweep, 0); left > 0; --left, index += step) {
                const Edge edge = edges[index];
                const Word near = reached[edge.near], far = reached[edge.far];
                const Word out = near & ~far & room[index], back = far & ~near & room[index] & both_ways;
                reached[edge.near] = near | back;
                reached[edge.far] = far | out;
                forward[index] = (forward[index] & earlier) | out;
                backward[index] = (backward[index] & earlier) | back;
                changed |= out | back;
            }
            lanes &= changed & ~reached[task_.first_counted];
            if (count_lanes(lanes) <= kParts / 4) return sweep + 1;
        }
        return sweep;
    }

    // Follows the sweeps back from the counted node, and takes a share of each edge on the way.
    void take_paths(u32 sweeps, u32 later_paths) const {
        const Plane on_path = scratch_.reached, forward{forward_.data()}, backward{backward_.data()};
        const Edge* const edges = task_.edges;
        fill(on_path, task_.node_count, splat(0));
        on_path[task_.first_counted] = splat(~0u);
        while (sweeps-- > 0) {
            const u32 step = sweeps % 2 ? 1 : ~0u;
            for (u32 left = task_.edge_count, index = edge_in_sweep(task_, sweeps + 1, 0); left > 0; --left, index += step) {
                const Edge edge = edges[index];
                const Word near = on_path[edge.near], far = on_path[edge.far];
                on_path[edge.near] = near | (far & forward[index]);
                on_path[edge.far] = far | (near & backward[index]);
            }
        }
        for (u32 index = 0; index < task_.edge_count; ++index) {
            const Word taken = (on_path[edges[index].far] & forward[index]) | (on_path[edges[index].near] & backward[index]);
            for (u32 shares = 0; shares < later_paths; ++shares) {
                room_beyond(shares)[index] = select(taken, room_beyond(shares + 1)[index], room_beyond(shares)[index]);
            }
        }
    }

    const Task task_;
    const Routes routes_;
    const Scratch scratch_;
    Buffer<Word> forward_, backward_, rooms_;
};

}  // namespace
}  // namespace gpurel
