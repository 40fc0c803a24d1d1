// Merges series and parallel edges. What is left is a core, in series with some single terms.
#pragma once

#include <unordered_map>

#include "blocks.h"

namespace gpurel::exact {

enum Kind : u32 {
    kParallel,
    kSeries,
    // In series through a node that must be joined, given that not both have failed.
    kThrough,
};

// Makes a new term of two earlier ones.
struct Merge {
    u32 kind, one, other;
};

struct Reduction {
    vector<Merge> merges;
    vector<u32> factors;  // the terms that must all work
    Remainder core;
};

class Reducer {
public:
    Reducer(const Circuit& whole, bool may_merge) : first_term_(whole.edge_count()) {
        Remainder blocks = BlockFinder(whole).take();
        weights_ = std::move(blocks.circuit.weights), spare_ = whole.spare;
        nodes_ = large_vector<Node>(weights_.size());
        reserve_large(edges_, blocks.terms.size() + weights_.size()), reserve_large(earlier_ends_, 2 * edges_.capacity());
        for (u32 edge = 0; edge < blocks.terms.size(); ++edge) {
            add({blocks.circuit.edges[edge], blocks.terms[edge], blocks.circuit.block_of[edge]}, may_merge);
        }
        blocks = {};
        vector<u32> waiting(may_merge ? weights_.size() : 0);
        std::iota(waiting.rbegin(), waiting.rend(), 0);
        while (!waiting.empty()) {
            const u32 node = waiting.back();
            waiting.pop_back();
            if (nodes_[node].degree == 2) bypass(node, waiting);
        }
        gather_core();
    }

    Reduction take() { return std::move(found_); }

private:
    struct Edge {
        Link ends;
        u32 term;  // kNone once it is gone
        u32 block;
    };

    struct Node {
        u32 degree = 0;
        u32 last_end = kNone;  // the ends of its edges form a list, where end 2e + 1 is the higher of edge e
        u32 upward[4] = {kNone, kNone, kNone, kNone};  // its first edges to higher nodes
    };

    u32 merge(Kind kind, u32 one, u32 other) {
        found_.merges.push_back({kind, one, other});
        return first_term_ + u32(found_.merges.size()) - 1;
    }

    void add(const Edge& edge, bool may_merge) {
        const auto [low, high] = std::minmax(edge.ends.one, edge.ends.other);
        if (may_merge) {
            if (const u32 twin = first_between(low, high); twin != edges_.size()) {
                edges_[twin].term = merge(kParallel, edges_[twin].term, edge.term);
                return;
            }
        }
        for (const u32 node : {low, high}) {
            ++nodes_[node].degree;
            earlier_ends_.push_back(std::exchange(nodes_[node].last_end, u32(earlier_ends_.size())));
        }
        edges_.push_back(edge);
    }

    // If there is no such edge yet, it notes that the next one will be.
    u32 first_between(u32 low, u32 high) {
        for (u32& edge : nodes_[low].upward) {
            if (edge == kNone) return edge = u32(edges_.size());
            if (edges_[edge].ends.across(low) == high) return edge;
        }
        return between_.emplace(u64(low) << 32 | high, u32(edges_.size())).first->second;
    }

    void bypass(u32 node, vector<u32>& waiting) {
        // The list has the latest first, and still has the edges that are gone.
        u32 own[2], left = 2;
        for (u32* end = &nodes_[node].last_end; left > 0;) {
            if (edges_[*end / 2].term == kNone) *end = earlier_ends_[*end];
            else own[--left] = *end / 2, end = &earlier_ends_[*end];
        }
        const Edge first = edges_[own[0]], second = edges_[own[1]];
        const Link ends{first.ends.across(node), second.ends.across(node)};
        const bool is_needed = weights_[node] > 0;
        if (is_needed && (spare_ > 0 || weights_[ends.one] == 0 || weights_[ends.other] == 0)) return;
        if (is_needed) found_.factors.push_back(merge(kParallel, first.term, second.term));
        edges_[own[0]].term = edges_[own[1]].term = kNone;
        nodes_[node].degree = weights_[node] = 0;
        for (const u32 end : {ends.one, ends.other}) --nodes_[end].degree, waiting.push_back(end);
        add({ends, merge(is_needed ? kThrough : kSeries, first.term, second.term), first.block}, true);
    }

    void gather_core() {
        Circuit& core = found_.core.circuit;
        core.spare = spare_;
        for (Edge& edge : edges_) {
            if (edge.term == kNone || spare_ > 0 || nodes_[edge.ends.one].degree > 1) continue;
            found_.factors.push_back(std::exchange(edge.term, kNone));
            for (const u32 end : {edge.ends.one, edge.ends.other}) nodes_[end].degree = weights_[end] = 0;
        }
        vector<u32> number(weights_.size());
        for (u32 node = 0; node < number.size(); ++node) {
            number[node] = core.node_count();
            if (nodes_[node].degree > 0 || weights_[node] > 0) core.weights.push_back(weights_[node]);
        }
        reserve_large(core.edges, edges_.size()), reserve_large(core.block_of, edges_.size()), reserve_large(found_.core.terms, edges_.size());
        for (const Edge& edge : edges_) {
            if (edge.term == kNone) continue;
            core.edges.push_back({number[edge.ends.one], number[edge.ends.other]});
            core.block_of.push_back(edge.block);
            found_.core.terms.push_back(edge.term);
        }
    }

    u32 first_term_, spare_;
    vector<u32> weights_, earlier_ends_;
    vector<Edge> edges_;
    vector<Node> nodes_;
    std::unordered_map<u64, u32> between_;  // the edges that their lower ends have no room for
    Reduction found_;
};

}  // namespace gpurel::exact
