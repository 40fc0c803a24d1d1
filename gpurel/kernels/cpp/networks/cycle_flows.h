// Sends random bits around each cycle of a spanning forest. model/cycle_flows.py says what for, and
// does the same with no compiler.
#pragma once

#include "sweep_order.h"

namespace gpurel {

class CycleFlows {
public:
    CycleFlows(const Ends* edges, size_t edge_count, u32 node_count)
        : labels(large_vector<graphs::u64>(edge_count)), first_cycles(large_vector<std::int64_t>(edge_count)), edges_(edges),
          nodes_(large_vector<Node>(node_count)) {
        vector<u32> order, closing;
        grow_forest(edge_count, order, closing);
        vector<u64> surplus = large_vector<u64>(node_count);
        for (const u32 edge : closing) {
            const u64 flow = labels[edge] = random_bits(edge);
            surplus[size_t(edges[edge].tail)] += flow, surplus[size_t(edges[edge].head)] -= flow;
        }
        vector<u32> sizes(node_count, 1);
        for (auto node = order.rbegin(); node != order.rend(); ++node) {
            const auto [parent, uplink, depth] = nodes_[*node];
            if (uplink == kNone) continue;
            surplus[parent] += labels[uplink] = surplus[*node], sizes[parent] += sizes[*node];
            if (labels[uplink] == 0) beyond_bridges.push_back(sizes[*node]);
        }
        for (graphs::u64& label : labels) label = std::min(label, -label);
        mark_first_cycles(closing);
    }

    vector<graphs::u64> labels;           // by edge
    vector<std::int64_t> first_cycles;    // by edge
    vector<std::int64_t> beyond_bridges;  // for each bridge, the nodes on one side

private:
    struct Node {
        u32 parent = 0, uplink = kNone, depth = kNone;
    };

    u32 across(u32 edge, u32 node) const { return u32(edges_[edge].tail ^ edges_[edge].head) ^ node; }

    // Breadth-first. Every other edge closes a cycle, and is listed once its later end is reached.
    void grow_forest(size_t edge_count, vector<u32>& order, vector<u32>& closing) {
        const Incidence edges_at(u32(nodes_.size()), [&](auto add) {
            for (u32 edge = 0; edge < edge_count; ++edge) add(u32(edges_[edge].tail), edge), add(u32(edges_[edge].head), edge);
        });
        reserve_large(order, nodes_.size()), reserve_large(closing, edge_count);
        vector<bool> is_done(nodes_.size());
        for (u32 root = 0, place = 0; root < nodes_.size(); ++root) {
            if (nodes_[root].depth == kNone) nodes_[root] = {root, kNone, 0}, order.push_back(root);
            for (; place < order.size(); is_done[order[place++]] = true) {
                const u32 node = order[place];
                for (const u32 edge : edges_at[node]) {
                    const u32 other = across(edge, node);
                    if (nodes_[other].depth == kNone) nodes_[other] = {node, edge, nodes_[node].depth + 1}, order.push_back(other);
                    else if (is_done[other] && edge != nodes_[node].uplink) closing.push_back(edge);
                }
            }
        }
    }

    // A cycle's ends climb toward each other, and skip the stretches that earlier cycles have marked.
    void mark_first_cycles(const vector<u32>& closing) {
        vector<u32> tops(nodes_.size());
        std::iota(tops.begin(), tops.end(), 0u);
        const auto top_of = [&](u32 node) {
            while (tops[node] != node) node = tops[node] = tops[tops[node]];
            return node;
        };
        for (u32 cycle = 0; cycle < closing.size(); ++cycle) {
            first_cycles[closing[cycle]] = cycle;
            u32 lower = top_of(u32(edges_[closing[cycle]].tail)), upper = top_of(u32(edges_[closing[cycle]].head));
            while (lower != upper) {
                if (nodes_[lower].depth < nodes_[upper].depth) std::swap(lower, upper);
                first_cycles[nodes_[lower].uplink] = cycle;
                lower = top_of(tops[lower] = nodes_[lower].parent);
            }
        }
    }

    const Ends* edges_;
    vector<Node> nodes_;
};

}  // namespace gpurel
