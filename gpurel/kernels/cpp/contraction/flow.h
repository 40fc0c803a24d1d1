// A maximum flow from a growing set of vertices to any of many sinks. Each step can be undone.
#pragma once

#include "network.h"

namespace gpurel::contraction {

using i32 = std::int32_t;

// Each node is a vertex. One that can fail has a second vertex, its exit, behind an arc that a cut can hold.
struct Arcs {
    struct Arc {
        u32 head, back, element;
        bool is_forward;  // otherwise it only lets flow be taken back
    };

    vector<u32> nodes;   // by vertex
    vector<u32> starts;  // by vertex: its first arc
    vector<Arc> all;
    Incidence of_element;     // the forward arcs
    vector<u32> link_counts;  // by element. Only a shared risk has more than one
    vector<u8> is_fork;       // by vertex: whether three links or more leave it
    vector<u8> is_failing_fork;  // by node: whether it can fail, and its exit is a fork
    bool has_shared_risks;

    explicit Arcs(const Network& network)
        : nodes(network.node_count()), of_element(0, [](auto) {}), link_counts(network.element_count), has_shared_risks(network.shares_elements) {
        std::iota(nodes.begin(), nodes.end(), 0u);
        vector<u32> exits(nodes);
        for (u32 node = 0; node < network.node_count(); ++node) {
            if (network.node_elements[node] != kNone) exits[node] = u32(nodes.size()), nodes.push_back(node);
        }
        const auto for_each_pair = [&](auto add) {
            for (const auto [one, other, element] : network.links) {
                if (one == other) continue;
                const bool is_two_way = exits[one] == one && exits[other] == other;
                add(exits[one], other, element, is_two_way);
                if (!is_two_way) add(exits[other], one, element, false);
            }
            for (u32 exit = network.node_count(); exit < nodes.size(); ++exit) add(nodes[exit], exit, network.node_elements[nodes[exit]], false);
        };
        starts.resize(nodes.size() + 2);
        for_each_pair([&](u32 tail, u32 head, u32, bool) { ++starts[tail + 2], ++starts[head + 2]; });
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        all = large_vector<Arc>(starts.back());
        for_each_pair([&](u32 tail, u32 head, u32 element, bool is_two_way) {
            const u32 forth = starts[tail + 1]++, back = starts[head + 1]++;
            all[forth] = {head, back, element, true}, all[back] = {tail, forth, element, is_two_way};
        });
        of_element = Incidence(network.element_count, [&](auto add) {
            for (u32 arc = 0; arc < all.size(); ++arc) {
                if (all[arc].is_forward && all[arc].element != kNone) add(all[arc].element, arc);
            }
        });
        is_fork.resize(nodes.size()), is_failing_fork.resize(network.node_count());
        for (u32 node = 0; node < network.node_count(); ++node) {
            is_fork[exits[node]] = network.links_at[node].size() > 2;
            is_failing_fork[node] = is_fork[exits[node]] && exits[node] != node;
        }
        for (const Link& link : network.links) {
            if (link.element != kNone && link.one != link.other) ++link_counts[link.element];
        }
    }

    u32 vertex_count() const { return u32(nodes.size()); }
};

class Flow {
public:
    static constexpr i32 kUnbreakable = 1 << 28;

    struct Push {
        u32 arc;
        i32 amount;
        bool begins_path;
    };

    struct Snapshot {
        size_t pushes, decisions, inside;
        i32 value;
    };

    // Every element is unbreakable until it is given a capacity.
    explicit Flow(const Arcs& arcs) : arcs_(arcs), rooms_(large_vector<i32>(arcs.all.size())), vertices_(large_vector<Vertex>(arcs.vertex_count())) {
        for (size_t arc = 0; arc < rooms_.size(); ++arc) rooms_[arc] = arcs.all[arc].is_forward ? kUnbreakable : 0;
    }

    double arcs_visited = 0;

    i32 value() const { return value_; }
    // The source's side of the smallest cut, in the order in which its vertices joined.
    const vector<u32>& inside() const { return inside_; }
    const vector<Push>& pushes() const { return pushes_; }
    bool is_inside(u32 vertex) const { return vertices_[vertex].side == kInside; }
    bool is_undecided(u32 vertex) const { return vertices_[vertex].side == kUndecided; }

    // Only while nothing flows.
    void set_capacity(u32 element, i32 capacity) {
        for (const u32 arc : arcs_.of_element[element]) rooms_[arc] = capacity;
    }

    void add_sink(u32 vertex) { decide(vertex, kSink); }

    // Lets paths head for the nearest of these sinks, or of those that were given before.
    void guide_toward(vector<u32> sinks) {
        for (const u32 vertex : sinks) vertices_[vertex].distance = 0;
        for (size_t place = 0; place < sinks.size(); ++place) {
            const u32 vertex = sinks[place], distance = vertices_[vertex].distance + 1;
            for (u32 arc = arcs_.starts[vertex]; arc < arcs_.starts[vertex + 1]; ++arc) {
                const u32 head = arcs_.all[arc].head;
                if (distance < vertices_[head].distance) vertices_[head].distance = distance, sinks.push_back(head);
            }
            arcs_visited += arcs_.starts[vertex + 1] - arcs_.starts[vertex];
        }
    }

    void forget_guidance() {
        for (Vertex& vertex : vertices_) vertex.distance = kNone;
    }

    // Makes this vertex a source too. Unless the flow then reaches `enough`, it returns true, and all
    // that the vertex can still reach is inside.
    bool add_source(u32 source, i32 enough) {
        while (value_ < enough) {
            const u32 sink = find_path(source);
            if (sink == kNone) {
                for (const u32 vertex : reached_) decide(vertex, kInside), inside_.push_back(vertex);
                return true;
            }
            const size_t first = pushes_.size();
            i32 amount = kUnbreakable;
            for (u32 vertex = sink; vertex != source; vertex = arcs_.all[arcs_.all[pushes_.back().arc].back].head) {
                pushes_.push_back({vertices_[vertex].came_by, 0, vertex == sink}), amount = std::min(amount, rooms_[pushes_.back().arc]);
            }
            for (size_t place = first; place < pushes_.size(); ++place) push(pushes_[place].arc, pushes_[place].amount = amount);
            value_ += amount;
        }
        return false;
    }

    Snapshot snapshot() const { return {pushes_.size(), decisions_.size(), inside_.size(), value_}; }

    void restore(const Snapshot& earlier) {
        for (; pushes_.size() > earlier.pushes; pushes_.pop_back()) push(pushes_.back().arc, -pushes_.back().amount);
        for (; decisions_.size() > earlier.decisions; decisions_.pop_back()) vertices_[decisions_.back()].side = kUndecided;
        inside_.resize(earlier.inside), value_ = earlier.value;
    }

private:
    enum Side : u32 { kUndecided, kInside, kSink };

    struct Vertex {
        Side side = kUndecided;
        u32 distance = kNone;  // in arcs, to a sink
        u32 search = 0;        // the last that reached it
        u32 came_by = 0;
    };

    void decide(u32 vertex, Side side) { vertices_[vertex].side = side, decisions_.push_back(vertex); }
    void push(u32 arc, i32 amount) { rooms_[arc] -= amount, rooms_[arcs_.all[arc].back] += amount; }

    // Breadth-first over arcs with room, but a step toward a sink is followed at once. Nothing leaves
    // the vertices that are inside already, so it avoids them.
    u32 find_path(u32 source) {
        if (++searches_ == 0) {
            for (Vertex& vertex : vertices_) vertex.search = 0;
            searches_ = 1;
        }
        vertices_[source].search = searches_;
        reached_.assign(1, source), waiting_.clear(), nearer_.assign(1, source);
        for (size_t next = 0; !nearer_.empty() || next < waiting_.size();) {
            const u32 vertex = nearer_.empty() ? waiting_[next++] : nearer_.back(), distance = vertices_[vertex].distance;
            if (!nearer_.empty()) nearer_.pop_back();
            const u32 first = arcs_.starts[vertex], stop = arcs_.starts[vertex + 1];
            arcs_visited += 2 + stop - first;
            for (u32 arc = first; arc < stop; ++arc) {
                const u32 head = arcs_.all[arc].head;
                Vertex& met = vertices_[head];
                if (rooms_[arc] == 0 || met.search == searches_ || met.side == kInside) continue;
                met.search = searches_, met.came_by = arc;
                if (met.side == kSink) return head;
                reached_.push_back(head), (met.distance < distance ? nearer_ : waiting_).push_back(head);
            }
        }
        return kNone;
    }

    const Arcs& arcs_;
    vector<i32> rooms_;  // by arc
    vector<Vertex> vertices_;
    vector<Push> pushes_;
    vector<u32> decisions_, inside_, reached_, waiting_, nearer_;
    i32 value_ = 0;
    u32 searches_ = 0;
};

}  // namespace gpurel::contraction
