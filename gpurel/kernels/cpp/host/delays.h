// Which lanes have too few nodes within a delay of the root.
//
// A node keeps its least delay in the lanes where one of its shortest paths works, and all lanes find that
// out at once. The lanes that it leaves open go on by Bellman and Ford's method, one in each part.
#pragma once

#include "../criterion.h"
#include "../rule.h"
#include "buffer.h"

namespace gpurel {
namespace {

class Delays {
public:
    KERNEL_INLINE Delays(const Task& task, const Routes& routes, const Scratch& scratch)
        : task_(task), routes_(routes), scratch_(scratch), delays_(scratch.component), least_(task.node_count) {}

    KERNEL_INLINE Word find_down(Word lanes) {
        const Plane open = scratch_.open, keeps_least = scratch_.reached;
        const u32 too_far = routes_.limit + 1;
        fill(delays_, task_.node_count, splat(too_far));
        delays_[0] = splat(0);
        for (u32 sweep = 0; any(relax(sweep, [](u32) { return splat(0); })) && !*task_.cancelled;) ++sweep;
        for (u32 node = 0; node < task_.node_count; ++node) least_[node] = delays_.at(node, 0);

        lanes = follow_shortest_paths(lanes);
        for (Word left = lanes; any(left) && !*task_.cancelled; left &= left - 1) {
            const Word next = left & -left;
            for (u32 node = 0; node < task_.node_count; ++node) {
                delays_[node] = select(Word((keeps_least[node] & next) != 0), splat(least_[node]), splat(too_far));
            }
            Word pending = Word(next != 0);
            for (u32 sweep = 0; any(pending) && !*task_.cancelled; ++sweep) {
                const Word changed = relax(sweep, [=](u32 edge) { return Word((open[edge] & next) == 0); });
                const Word is_up = pending & has_enough_within_limit();
                lanes ^= next & is_up;
                pending &= Word(changed != 0) & ~is_up;
            }
        }
        return lanes;
    }

private:
    static constexpr u32 kMostSweeps = 8;

    struct Arc {
        u32 from, to, edge;
    };

    KERNEL_INLINE u32 weight_of(u32 edge) const { return routes_.kind == Routes::kHops ? 1 : routes_.weights[edge]; }

    // One sweep. closed(edge) is all ones in the parts that lack it. Returns 0 in those where nothing changed.
    template <class Closed>
    KERNEL_INLINE Word relax(u32 sweep, Closed closed) const {
        const u32* const weights = routes_.kind == Routes::kHops ? nullptr : routes_.weights;
        const Plane delays = delays_;
        const Edge* const edges = task_.edges;
        const Word one_way = splat(routes_.is_directed ? ~0u : 0);
        const u32 step = sweep % 2 ? ~0u : 1;
        Word changed = splat(0);
        for (u32 left = task_.edge_count, index = edge_in_sweep(task_, sweep, 0); left > 0; --left, index += step) {
            const Edge edge = edges[index];
            const Word near = delays[edge.near], far = delays[edge.far], lacks = closed(index), weight = splat(weights ? weights[index] : 1);
            const Word new_far = least_of(far, (near + weight) | lacks), new_near = least_of(near, (far + weight) | lacks | one_way);
            delays[edge.near] = new_near;
            delays[edge.far] = new_far;
            changed |= (new_far ^ far) | (new_near ^ near);
        }
        return changed;
    }

    KERNEL_INLINE Word has_enough_within_limit() const {
        Word within = splat(0);
        for (u32 node = 0; node < task_.counted; ++node) within -= below(delays_[task_.first_counted + node], routes_.limit + 1);
        return ~below(within, task_.nodes_needed);
    }

    // Marks some of the nodes that keep their least delay. Returns the lanes where those are too few.
    KERNEL_INLINE Word follow_shortest_paths(Word lanes) const {
        const Buffer<Arc> arcs(2 * u64(task_.edge_count));
        u32 size = 0;
        for (u32 index = 0; index < task_.edge_count; ++index) {
            const Edge edge = task_.edges[index];
            const u32 near = least_[edge.near], far = least_[edge.far], weight = weight_of(index);
            arcs[size] = {edge.near, edge.far, index};
            size += far <= routes_.limit && near + weight == far;
            arcs[size] = {edge.far, edge.near, index};
            size += near <= routes_.limit && far + weight == near && !routes_.is_directed;
        }
        const Plane open = scratch_.open, reached = scratch_.reached;
        reach_root_only(task_, reached);
        Word changed = lanes;
        for (u32 sweep = 0; sweep < kMostSweeps && any(lanes & changed); ++sweep) {
            changed = splat(0);
            for (u32 place = 0; place < size; ++place) {
                const Arc arc = arcs[sweep % 2 ? size - 1 - place : place];
                const Word gained = reached[arc.from] & open[arc.edge] & ~reached[arc.to];
                reached[arc.to] |= gained;
                changed |= gained;
            }
            lanes &= ~has_enough(task_, scratch_, reached);
        }
        return lanes;
    }

    const Task task_;
    const Routes routes_;
    const Scratch scratch_;
    Plane delays_;       // by node: for one trial in each part
    Buffer<u32> least_;  // by node: with no failure
};

}  // namespace
}  // namespace gpurel
