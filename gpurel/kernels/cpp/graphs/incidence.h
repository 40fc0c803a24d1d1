// The basic types of the host's graph algorithms.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "large_pages.h"

namespace gpurel::graphs {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using std::size_t;
using std::vector;

constexpr u32 kNone = ~0u;

// Each node's edges.
class Incidence {
public:
    struct Range {
        const u32 *first, *last;

        const u32* begin() const { return first; }
        const u32* end() const { return last; }
        u32 size() const { return u32(last - first); }
    };

    // `for_each` calls its argument with every node and item, the same way both times.
    template <class ForEach>
    Incidence(u32 node_count, ForEach for_each) : starts_(large_vector<u32>(node_count + 2)) {
        for_each([&](u32 node, u32) { ++starts_[node + 2]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        items_ = large_vector<u32>(starts_.back());
        for_each([&](u32 node, u32 item) { items_[starts_[node + 1]++] = item; });
    }

    Range operator[](u32 node) const {
        return {items_.data() + starts_[node], items_.data() + starts_[node + 1]};
    }

    void prefetch(u32 node) const { __builtin_prefetch(&starts_[node]); }

    void sort_each() {
        for (size_t node = 0; node + 2 < starts_.size(); ++node) std::sort(items_.data() + starts_[node], items_.data() + starts_[node + 1]);
    }

    // Where the items are nodes: only these nodes, which `places` numbers from 0.
    Incidence renumbered(const vector<u32>& nodes, const vector<u32>& places) const {
        Incidence found(0, [](auto) {});
        found.starts_.assign(1, 0), reserve_large(found.starts_, nodes.size() + 2), reserve_large(found.items_, items_.size());
        for (const u32 node : nodes) {
            for (const u32 other : (*this)[node]) found.items_.push_back(places[other]);
            found.starts_.push_back(u32(found.items_.size()));
        }
        found.starts_.push_back(found.starts_.back());
        return found;
    }

private:
    vector<u32> starts_, items_;
};

}  // namespace gpurel::graphs
