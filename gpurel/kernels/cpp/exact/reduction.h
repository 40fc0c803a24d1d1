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
        const Remainder blocks = BlockFinder(whole).take();
        weights_ = blocks.circuit.weights, spare_ = whole.spare;
        edges_at_.resize(weights_.size()), degree_.resize(weights_.size());
        if (may_merge) between_.reserve(blocks.terms.size());
        for (u32 edge = 0; edge < blocks.terms.size(); ++edge) {
            add({blocks.circuit.edges[edge], blocks.terms[edge], blocks.circuit.block_of[edge]}, may_merge);
        }
        vector<u32> waiting(may_merge ? weights_.size() : 0);
        std::iota(waiting.rbegin(), waiting.rend(), 0);
        while (!waiting.empty()) {
            const u32 node = waiting.back();
            waiting.pop_back();
            if (degree_[node] == 2) bypass(node, waiting);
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

    u32 merge(Kind kind, u32 one, u32 other) {
        found_.merges.push_back({kind, one, other});
        return first_term_ + u32(found_.merges.size()) - 1;
    }

    void add(const Edge& edge, bool may_merge) {
        const auto [low, high] = std::minmax(edge.ends.one, edge.ends.other);
        if (may_merge) {
            const auto [entry, is_new] = between_.emplace(u64(low) << 32 | high, u32(edges_.size()));
            if (!is_new) {
                edges_[entry->second].term = merge(kParallel, edges_[entry->second].term, edge.term);
                return;
            }
        }
        for (const u32 node : {low, high}) edges_at_[node].push_back(u32(edges_.size())), ++degree_[node];
        edges_.push_back(edge);
    }

    void bypass(u32 node, vector<u32>& waiting) {
        vector<u32>& own = edges_at_[node];
        const auto is_gone = [&](u32 edge) { return edges_[edge].term == kNone; };
        own.erase(std::remove_if(own.begin(), own.end(), is_gone), own.end());
        const Edge first = edges_[own[0]], second = edges_[own[1]];
        const Link ends{first.ends.across(node), second.ends.across(node)};
        const bool is_needed = weights_[node] > 0;
        if (is_needed && (spare_ > 0 || weights_[ends.one] == 0 || weights_[ends.other] == 0)) return;
        if (is_needed) found_.factors.push_back(merge(kParallel, first.term, second.term));
        edges_[own[0]].term = edges_[own[1]].term = kNone;
        degree_[node] = weights_[node] = 0;
        for (const u32 end : {ends.one, ends.other}) --degree_[end], waiting.push_back(end);
        add({ends, merge(is_needed ? kThrough : kSeries, first.term, second.term), first.block}, true);
    }

    void gather_core() {
        Circuit& core = found_.core.circuit;
        core.spare = spare_;
        for (Edge& edge : edges_) {
            if (edge.term == kNone || spare_ > 0 || degree_[edge.ends.one] > 1) continue;
            found_.factors.push_back(std::exchange(edge.term, kNone));
            for (const u32 end : {edge.ends.one, edge.ends.other}) degree_[end] = weights_[end] = 0;
        }
        vector<u32> number(weights_.size());
        for (u32 node = 0; node < number.size(); ++node) {
            number[node] = core.node_count();
            if (degree_[node] > 0 || weights_[node] > 0) core.weights.push_back(weights_[node]);
        }
        for (const Edge& edge : edges_) {
            if (edge.term == kNone) continue;
            core.edges.push_back({number[edge.ends.one], number[edge.ends.other]});
            core.block_of.push_back(edge.block);
            found_.core.terms.push_back(edge.term);
        }
    }

    u32 first_term_, spare_;
    vector<u32> weights_, degree_;
    vector<Edge> edges_;
    vector<vector<u32>> edges_at_;
    std::unordered_map<u64, u32> between_;
    Reduction found_;
};

}  // namespace gpurel::exact
