// Drops the edges that lie on no path between two weighted nodes, and splits at cut nodes.
#pragma once

#include "circuit.h"

namespace gpurel::exact {

// Edges that stand for terms. At first, term e is the whole circuit's edge e.
struct Remainder {
    Circuit circuit;
    vector<u32> terms;
};

// With no spare weight, each cut node that matters must be joined, so blocks are in series. With
// some, the edges stay one block. The circuit must be up while all its edges work.
class BlockFinder {
public:
    explicit BlockFinder(const Circuit& whole)
        : whole_(whole),
          edges_at_(whole.node_count(),
                    [&](auto add) {
                        for (u32 edge = 0; edge < whole.edge_count(); ++edge) {
                            add(whole.edges[edge].one, edge), add(whole.edges[edge].other, edge);
                        }
                    }),
          depth_(whole.node_count(), kNone),
          copy_of_(whole.node_count(), kNone),
          is_needed_(whole.weights.begin(), whole.weights.end()) {
        found_.circuit.spare = whole.spare;
        if (whole.spare > 0) found_.circuit.weights = whole.weights;
        for (u32 node = 0; node < whole.node_count(); ++node) {
            if (whole.weights[node] > 0 && depth_[node] == kNone) search_from(node);
        }
    }

    Remainder take() { return std::move(found_); }

private:
    struct Visit {
        u32 node;
        u32 edge_in;
        const u32* next;
        u32 lowest;  // the least depth that its subtree has an edge to
        bool has_weight;
    };

    // Hopcroft and Tarjan's search, with a stack of its own.
    void search_from(u32 root) {
        vector<Visit> path{{root, kNone, edges_at_[root].begin(), depth_[root] = 0, true}};
        vector<u32> edges;
        while (true) {
            Visit& here = path.back();
            if (here.next != edges_at_[here.node].end()) {
                const u32 edge = *here.next++, other = whole_.edges[edge].across(here.node);
                if (depth_[other] == kNone) {
                    edges.push_back(edge);
                    depth_[other] = u32(path.size());
                    path.push_back({other, edge, edges_at_[other].begin(), depth_[other], whole_.weights[other] > 0});
                } else if (edge != here.edge_in && depth_[other] < depth_[here.node]) {
                    edges.push_back(edge);
                    here.lowest = std::min(here.lowest, depth_[other]);
                }
                continue;
            }
            const Visit done = here;
            path.pop_back();
            if (path.empty()) return;
            Visit& parent = path.back();
            parent.lowest = std::min(parent.lowest, done.lowest);
            parent.has_weight |= done.has_weight;
            if (done.lowest < depth_[parent.node]) continue;
            const auto first = std::find(edges.rbegin(), edges.rend(), done.edge_in).base() - 1;
            if (done.has_weight) is_needed_[parent.node] = true, add_block({first, edges.end()});
            edges.erase(first, edges.end());
        }
    }

    void add_block(const vector<u32>& edges) {
        Circuit& circuit = found_.circuit;
        const u32 first_node = circuit.node_count();
        const auto copy = [&](u32 node) {
            if (circuit.spare > 0) return node;
            if (copy_of_[node] == kNone || copy_of_[node] < first_node) {
                copy_of_[node] = circuit.node_count();
                circuit.weights.push_back(is_needed_[node]);
            }
            return copy_of_[node];
        };
        for (const u32 edge : edges) {
            circuit.edges.push_back({copy(whole_.edges[edge].one), copy(whole_.edges[edge].other)});
            circuit.block_of.push_back(blocks_);
            found_.terms.push_back(edge);
        }
        blocks_ += circuit.spare == 0;
    }

    const Circuit& whole_;
    Incidence edges_at_;
    vector<u32> depth_, copy_of_;
    vector<bool> is_needed_;
    Remainder found_;
    u32 blocks_ = 0;
};

}  // namespace gpurel::exact
