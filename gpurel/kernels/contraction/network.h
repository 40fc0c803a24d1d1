// What contraction works on. Like the exact methods, it runs on the host alone.
#pragma once

#include "../exact/circuit.h"

namespace gpurel::contraction {

using exact::Incidence;
using exact::kNone;
using exact::u32;
using exact::u64;
using exact::u8;
using std::size_t;
using std::vector;

// An element of kNone never fails.
struct Link {
    u32 one;
    u32 other;
    u32 element;

    u32 across(u32 node) const { return one ^ other ^ node; }
};

inline Incidence links_by_node(size_t node_count, const vector<Link>& links) {
    return Incidence(u32(node_count), [&](auto add) {
        for (u32 link = 0; link < links.size(); ++link) add(links[link].one, link), add(links[link].other, link);
    });
}

// It is up while one component has all its weight but `spare`. That is at least 2.
struct Network {
    vector<Link> links;
    vector<u32> node_elements;
    vector<u32> weights;
    u32 spare;
    u32 element_count;
    u32 total_weight = std::accumulate(weights.begin(), weights.end(), 0u);
    Incidence links_at = links_by_node(weights.size(), links);

    u32 node_count() const { return u32(weights.size()); }
    u32 needed() const { return total_weight - spare; }
};

// Union-find in which a set's root is its lowest node, whatever the order of the joins.
class Forest {
public:
    explicit Forest(size_t size = 0) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0u); }

    u32 root(u32 node) {
        while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
        return node;
    }

    void join(u32 one, u32 other) {
        one = root(one), other = root(other);
        parents_[std::max(one, other)] = std::min(one, other);
    }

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

}  // namespace gpurel::contraction
