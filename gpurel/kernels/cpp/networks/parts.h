// A network's components and bridges, from one pass over its edges and with no lists of neighbours.
#pragma once

#include "../graphs/forest.h"
#include "../task.h"

namespace gpurel {

using graphs::Incidence;
using graphs::kNone;
using graphs::large_vector;
using graphs::reserve_large;
using graphs::vector;
using std::size_t;

// The same number always gives the same bits.
inline u64 random_bits(u64 number) {
    u64 bits = (number + 1) * 0x9e3779b97f4a7c15ull;
    for (const u64 factor : {0xbf58476d1ce4e5b9ull, 0x94d049bb133111ebull}) bits = (bits ^ bits >> 30) * factor;
    return bits ^ bits >> 31;
}

struct Ends {
    std::int64_t tail, head;
};

// Calls visit(index, joins) for each edge.
template <class Visit>
graphs::Forest join_all(const Ends* edges, size_t edge_count, u32 node_count, Visit visit) {
    constexpr size_t kAhead = 16;
    graphs::Forest forest(node_count);
    for (size_t index = 0; index < edge_count; ++index) {
        const Ends& later = edges[std::min(index + kAhead, edge_count - 1)];
        forest.prefetch(u32(later.tail)), forest.prefetch(u32(later.head));
        visit(index, forest.join(u32(edges[index].tail), u32(edges[index].head)));
    }
    return forest;
}

// Numbered in the order of their first nodes.
inline vector<std::int64_t> components(const Ends* edges, size_t edge_count, u32 node_count) {
    u32 count;
    const vector<u32> numbers = join_all(edges, edge_count, node_count, [](std::size_t, bool) {}).take_numbers(count);
    return {numbers.begin(), numbers.end()};
}

// As in cycle_flows.h, each edge outside a spanning forest sends 64 random bits around its cycle.
// A bridge carries none. Leaves are plucked one by one, and pass on what they hold.
inline u64 count_bridges(const Ends* edges, size_t edge_count, u32 node_count) {
    struct Node {
        u64 bits;
        u32 degree, neighbours;  // in the forest, and those as one XOR
    };
    vector<bool> is_in_forest(edge_count);
    join_all(edges, edge_count, node_count, [&](size_t index, bool joins) { is_in_forest[index] = joins; });
    vector<Node> nodes = large_vector<Node>(node_count);
    for (size_t index = 0; index < edge_count; ++index) {
        const u64 bits = random_bits(index);
        const u32 joins = is_in_forest[index], ends[] = {u32(edges[index].tail), u32(edges[index].head)};
        for (u32 side = 0; side < 2; ++side) {
            Node& node = nodes[ends[side]];
            node.bits ^= bits * !joins;
            node.degree += joins;
            node.neighbours ^= ends[1 - side] * joins;
        }
    }
    u64 bridges = 0;
    for (u32 last = 0; last < node_count; ++last) {
        for (u32 leaf = last; leaf <= last && nodes[leaf].degree == 1; leaf = nodes[leaf].neighbours) {
            Node& parent = nodes[nodes[leaf].neighbours];
            bridges += nodes[leaf].bits == 0;
            parent.bits ^= nodes[leaf].bits;
            parent.neighbours ^= leaf;
            --parent.degree;
            nodes[leaf].degree = 0;
        }
    }
    return bridges;
}

}  // namespace gpurel
