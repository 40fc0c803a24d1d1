// The host's union-find. The kernels for trials have their own, which work within scratch memory.
#pragma once

#include "incidence.h"

namespace gpurel::graphs {

// A set's root is its lowest node, whatever the order of the joins.
class Forest {
public:
    explicit Forest(size_t size = 0) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0u); }

    u32 root(u32 node) {
        while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
        return node;
    }

    // Returns whether they were apart.
    bool join(u32 one, u32 other) {
        one = root(one), other = root(other);
        parents_[std::max(one, other)] = std::min(one, other);
        return one != other;
    }

    void prefetch(u32 node) const { __builtin_prefetch(&parents_[node]); }

    // Each node's set, numbered in the order of the roots. It uses up the forest.
    vector<u32> take_numbers(u32& count) {
        count = 0;
        for (u32 node = 0; node < parents_.size(); ++node) {
            parents_[node] = parents_[node] == node ? count++ : parents_[parents_[node]];
        }
        return std::move(parents_);
    }

private:
    vector<u32> parents_;
};

}  // namespace gpurel::graphs
