// What the exact methods work on. Unlike the kernels for trials, they run on the host alone.
#pragma once

#include <functional>

#include "../graphs/incidence.h"

namespace gpurel::exact {

using namespace graphs;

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
