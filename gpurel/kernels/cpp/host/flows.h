// Which lanes cannot carry a flow from the root to the one counted node.
//
// A trial starts from a flow through the whole network, and sends what its closed edges carried by the
// shortest ways round. Its answer then settles every lane that has the same flow, or the same cut.
#pragma once

#include "../rule.h"
#include "buffer.h"
#include "equal_paths.h"

namespace gpurel {
namespace {

class Flows {
public:
    Flows(const Task& task, const Routes& routes, const Scratch& scratch)
        : task_(task), routes_(routes), scratch_(scratch), open_(scratch.open), starts_(task.node_count + 2), exits_(2 * u64(task.edge_count)),
          nodes_(task.node_count), queue_(task.node_count), edges_(task.edge_count), used_(task.edge_count) {
        for (u32 node = 0; node < task.node_count + 2; ++node) starts_[node] = 0;
        for (u32 index = 0; index < task.edge_count; ++index) ++starts_[task.edges[index].near + 2], ++starts_[task.edges[index].far + 2];
        for (u32 node = 0; node < task.node_count; ++node) starts_[node + 2] += starts_[node + 1], nodes_[node] = {};
        for (u32 index = 0; index < task.edge_count; ++index) {
            const Edge edge = task.edges[index];
            exits_[starts_[edge.near + 1]++] = {edge.far, 2 * index};
            exits_[starts_[edge.far + 1]++] = {edge.near, 2 * index + 1};
            const u32 capacity = routes.weights[index];
            edges_[index] = {{capacity, routes.is_directed ? 0 : capacity}, 0, false};
        }
    }

    Word find_down(Word lanes) {
        nodes_[0].surplus = routes_.limit;
        nodes_[task_.first_counted].surplus = -Amount(routes_.limit);
        if (!drain(0, [](u32) { return true; })) return lanes;
        for (u32 place = 0; place < used_count_; ++place) edges_[used_[place]].usual = flow_in(used_[place]);
        const u32 usual_count = used_count_;

        Word left = lanes & ~lanes_with_the_flow(), down = splat(0);
        if (count_lanes(left) > 4 * kParts) left = EqualPaths(task_, routes_, scratch_).sift(left);
        for (u32 part = 0; part < kParts; ++part) {
            while (left[part] != 0 && !*task_.cancelled) {
                const u32 lane = left[part] & -left[part];
                const auto is_open = [cells = &open_.at(0, part), lane](u32 edge) { return (cells[u64(edge) * kParts] & lane) != 0; };
                if (reroute(is_open)) {
                    left &= ~lanes_with_the_flow();
                } else {
                    down |= left & lanes_with_the_cut(is_open);
                    left &= ~down;
                }
                restore(usual_count);
            }
        }
        return down;
    }

private:
    using Amount = long long;

    // An arc is an edge's number times two, plus one if it runs backward.
    struct Exit {
        u32 node, arc;
    };

    struct NodeState {
        Amount surplus;  // more flows in than out
        u32 search, arrival;
    };

    struct EdgeState {
        u32 room[2];  // by arc
        int usual;    // its flow through the whole network
        bool is_used;
    };

    int flow_in(u32 edge) const { return int(routes_.weights[edge] - edges_[edge].room[0]); }

    void send(u32 arc, u32 amount) {
        EdgeState& edge = edges_[arc / 2];
        edge.room[arc % 2] -= amount;
        edge.room[1 - arc % 2] += amount;
        if (!edge.is_used) used_[used_count_++] = arc / 2;
        edge.is_used = true;
    }

    u32 start_of(u32 arc) const { return arc % 2 ? task_.edges[arc / 2].far : task_.edges[arc / 2].near; }

    template <class IsOpen>
    bool reroute(IsOpen is_open) {
        // The closed edges move to the front of the list.
        closed_count_ = 0;
        choose(used_count_, [&](u32 place) { return !is_open(used_[place]); }, [&](u32 place) {
            const u32 edge = used_[place];
            const int flow = flow_in(edge);
            send(2 * edge + 1, u32(flow));
            nodes_[task_.edges[edge].near].surplus += flow;
            nodes_[task_.edges[edge].far].surplus -= flow;
            used_[place] = used_[closed_count_];
            used_[closed_count_++] = edge;
        });
        for (u32 place = 0; place < closed_count_; ++place) {
            const Edge edge = task_.edges[used_[place]];
            if (!drain(edge.near, is_open) || !drain(edge.far, is_open)) return false;
        }
        return true;
    }

    // Sends a node's surplus to the nearest nodes that lack some. If it cannot, the queue is one side of a cut.
    template <class IsOpen>
    KERNEL_INLINE bool drain(u32 start, IsOpen is_open) {
        while (nodes_[start].surplus > 0 && !*task_.cancelled) {
            const u32 stop = search(start, is_open);
            if (stop == start) return false;
            Amount amount = nodes_[start].surplus < -nodes_[stop].surplus ? nodes_[start].surplus : -nodes_[stop].surplus;
            for (u32 node = stop; node != start; node = start_of(nodes_[node].arrival)) {
                const u32 arc = nodes_[node].arrival, room = edges_[arc / 2].room[arc % 2];
                amount = room < amount ? room : amount;
            }
            for (u32 node = stop; node != start; node = start_of(nodes_[node].arrival)) send(nodes_[node].arrival, u32(amount));
            nodes_[start].surplus -= amount;
            nodes_[stop].surplus += amount;
        }
        return true;
    }

    // Breadth first. Returns `start` if it finds no node that lacks flow.
    template <class IsOpen>
    u32 search(u32 start, IsOpen is_open) {
        NodeState* const nodes = nodes_.data();
        u32* const queue = queue_.data();
        const Exit* const exits = exits_.data();
        const EdgeState* const edges = edges_.data();
        const u32 mark = nodes[start].search = ++searches_;
        u32 size = 0;
        queue[size++] = start;
        for (u32 head = 0; head < size; ++head) {
            for (u32 place = starts_[queue[head]], stop = starts_[queue[head] + 1]; place < stop; ++place) {
                const auto [node, arc] = exits[place];
                if ((nodes[node].search == mark) | (edges[arc / 2].room[arc % 2] == 0) | !is_open(arc / 2)) continue;
                nodes[node].search = mark, nodes[node].arrival = arc;
                if (nodes[node].surplus < 0) return node;
                queue[size++] = node;
            }
        }
        side_count_ = size;
        return start;
    }

    Word lanes_with_the_flow() const {
        Word lanes = splat(~0u);
        for (u32 place = 0; place < used_count_; ++place) {
            const u32 edge = used_[place];
            lanes &= open_[edge] | (flow_in(edge) == 0 ? ~0u : 0u);
        }
        return lanes;
    }

    template <class IsOpen>
    Word lanes_with_the_cut(IsOpen is_open) const {
        Word lanes = splat(~0u);
        for (u32 head = 0; head < side_count_; ++head) {
            for (u32 place = starts_[queue_[head]]; place < starts_[queue_[head] + 1]; ++place) {
                const auto [node, arc] = exits_[place];
                if (nodes_[node].search != searches_ && !is_open(arc / 2)) lanes &= ~open_[arc / 2];
            }
        }
        return lanes;
    }

    void restore(u32 usual_count) {
        for (u32 place = 0; place < closed_count_; ++place) {
            const Edge edge = task_.edges[used_[place]];
            nodes_[edge.near].surplus = nodes_[edge.far].surplus = 0;
        }
        for (u32 place = 0; place < used_count_; ++place) {
            const u32 edge = used_[place];
            send(2 * edge, u32(edges_[edge].usual - flow_in(edge)));
            edges_[edge].is_used = place < usual_count;
        }
        used_count_ = usual_count;
    }

    const Task task_;
    const Routes routes_;
    const Scratch scratch_;
    Plane open_;
    Buffer<u32> starts_;  // by node: of its exits
    Buffer<Exit> exits_;
    Buffer<NodeState> nodes_;
    Buffer<u32> queue_;
    Buffer<EdgeState> edges_;
    Buffer<u32> used_;  // the edges that have carried flow
    u32 used_count_ = 0, closed_count_ = 0, side_count_ = 0, searches_ = 0;
};

}  // namespace
}  // namespace gpurel
