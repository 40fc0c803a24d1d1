// What the exact methods work on. Unlike the kernels for trials, they run on the host alone.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

namespace gpurel::exact {

using u8 = std::uint8_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using std::size_t;
using std::vector;

constexpr u32 kNone = ~0u;

struct Link {
    u32 one;
    u32 other;

    u32 across(u32 node) const { return one ^ other ^ node; }
};

// Blocks in series, which share no node. A block is up while all of its weight but `spare` lies in
// one component. A node with no edge belongs to the first block.
struct Circuit {
    vector<Link> edges;
    vector<u32> block_of;  // by edge
    vector<u32> weights;   // by node
    u32 spare = 0;
    // Pairs of an edge and an element that it needs, in one block. If there are none, each edge is an element.
    vector<Link> needs = {};
    u32 element_count = 0;  // with needs. An element that no edge needs still counts

    u32 node_count() const { return u32(weights.size()); }
    u32 edge_count() const { return u32(edges.size()); }
};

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
    Incidence(u32 node_count, ForEach for_each) : starts_(node_count + 2) {
        for_each([&](u32 node, u32) { ++starts_[node + 2]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        items_.resize(starts_.back());
        for_each([&](u32 node, u32 item) { items_[starts_[node + 1]++] = item; });
    }

    Range operator[](u32 node) const {
        return {items_.data() + starts_[node], items_.data() + starts_[node + 1]};
    }

private:
    vector<u32> starts_, items_;
};

// Lets Python look in every few milliseconds. It throws to end the work.
class Watch {
public:
    explicit Watch(std::function<void()> look) : look_(std::move(look)) {}

    void worked(double nanoseconds) {
        since_ += nanoseconds;
        if (since_ < 1e7) return;
        since_ = 0;
        look_();
    }

private:
    std::function<void()> look_;
    double since_ = 0;
};

}  // namespace gpurel::exact
