// Drops the edges that lie on no path between two weighted nodes, and splits at cut nodes.
#pragma once

#include "../graphs/blocks.h"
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
          copy_of_(whole.node_count(), kNone),
          is_needed_(whole.weights.begin(), whole.weights.end()) {
        found_.circuit.spare = whole.spare;
        reserve_large(found_.circuit.edges, whole.edge_count()), reserve_large(found_.circuit.block_of, whole.edge_count()), reserve_large(found_.terms, whole.edge_count());
        if (whole.spare > 0) found_.circuit.weights = whole.weights;
        const auto keep_if_needed = [&](const FoundBlock& block) {
            if (std::none_of(block.members.begin(), block.members.end(), [&](u32 node) { return bool(is_needed_[node]); })) return;
            is_needed_[block.top] = true;
            add_block(block.links);
        };
        BlockSearch search(whole.node_count());
        for (u32 node = 0; node < whole.node_count(); ++node) {
            if (whole.weights[node] > 0 && !search.has_met(node)) search.run(node, whole.edges, edges_at_, keep_if_needed);
        }
    }

    Remainder take() { return std::move(found_); }

private:
    void add_block(Incidence::Range edges) {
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
    vector<u32> copy_of_;
    vector<bool> is_needed_;
    Remainder found_;
    u32 blocks_ = 0;
};

}  // namespace gpurel::exact
