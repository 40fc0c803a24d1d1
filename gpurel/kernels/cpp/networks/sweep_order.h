// Numbers the nodes and sorts the edges, exactly as kernels/sweep_order.py does with no compiler.
#pragma once

#include "parts.h"

namespace gpurel {

// The items in order of their keys, which are below `key_count`. Equal keys keep their order.
template <class Item, class KeyOf>
vector<Item> sorted_by_key(const vector<Item>& items, size_t key_count, KeyOf key_of) {
    vector<u32> starts(key_count + 1);
    for (const Item& item : items) ++starts[key_of(item) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    vector<Item> sorted = large_vector<Item>(items.size());
    for (const Item& item : items) sorted[starts[key_of(item)]++] = item;
    return sorted;
}

struct BreadthFirst {
    vector<u32> order;
    vector<u32> depths;  // by node; kNone where it did not reach

    void run(const Incidence& neighbours, u32 node_count, u32 root) {
        constexpr size_t kAhead = 8;
        depths.assign(node_count, kNone), order.resize(node_count + 1);
        depths[order[0] = root] = 0;
        size_t size = 1;
        for (size_t place = 0; place < size; ++place) {
            if (place + 2 * kAhead < size) neighbours.prefetch(order[place + 2 * kAhead]);
            if (place + kAhead < size) __builtin_prefetch(neighbours[order[place + kAhead]].begin());
            const u32 depth = depths[order[place]] + 1;
            // Whether a neighbour is new is too hard to predict for a branch.
            for (const u32 other : neighbours[order[place]]) {
                const bool is_new = depths[other] == kNone;
                depths[other] = is_new ? depth : depths[other], order[size] = other, size += is_new;
            }
        }
        order.resize(size);
    }
};

class SweepOrder {
public:
    // With `seeks_centre`, the root is the centre of the component that holds `start`.
    SweepOrder(const Ends* edges, size_t edge_count, u32 node_count, u32 start, bool seeks_centre) {
        number_nodes(edges, edge_count, node_count, start, seeks_centre);
        sort_edges(edges, edge_count, node_count);
    }

    vector<std::int64_t> numbers;  // by node
    vector<std::int64_t> order;    // of the edges

private:
    struct Edge {
        u32 near, far, index;
        u32 far_turn = 0, near_turn = 0;
    };

    void number_nodes(const Ends* edges, size_t edge_count, u32 node_count, u32 start, bool seeks_centre) {
        Incidence neighbours(node_count, [&](auto add) {
            for (const Ends* edge = edges; edge != edges + edge_count; ++edge) add(u32(edge->tail), u32(edge->head)), add(u32(edge->head), u32(edge->tail));
        });
        neighbours.sort_each();
        BreadthFirst search;
        search.run(neighbours, node_count, start);
        const vector<u32> nodes = search.order;
        if (seeks_centre) {
            // In this order, the searches that follow stay in the cache however the file was shuffled.
            vector<u32> places(node_count);
            for (u32 place = 0; place < nodes.size(); ++place) places[nodes[place]] = place;
            neighbours = neighbours.renumbered(nodes, places);
            search.run(neighbours, u32(nodes.size()), centre(neighbours, nodes, search));
        }
        numbers = large_vector<std::int64_t>(node_count, -1), depths_.assign(node_count, node_count);
        u32 number = 0;
        for (const u32 node : search.order) depths_[number] = search.depths[node], numbers[seeks_centre ? nodes[node] : node] = number++;
        for (std::int64_t& own : numbers) own = own < 0 ? number++ : own;
    }

    // Distances from a few far-flung nodes show the centre. `nodes` has their first numbers.
    static u32 centre(const Incidence& neighbours, const vector<u32>& nodes, BreadthFirst& search) {
        const u32 size = u32(nodes.size());
        vector<u32> furthest(size);
        u32 root = 0;
        for (int round = 0; round < 2; ++round) {
            // The nodes are numbered by a search from the first root, so that one need not be repeated.
            if (round > 0) search.run(neighbours, size, root);
            for (int turn = 0; turn < 2; ++turn) {
                search.run(neighbours, size, round + turn == 0 ? size - 1 : search.order.back());
                for (u32 node = 0; node < size; ++node) furthest[node] = std::max(furthest[node], search.depths[node]);
            }
            const auto rank = [&](u32 node) { return std::tuple(furthest[node], ~neighbours[node].size(), nodes[node]); };
            for (u32 node = 0; node < size; ++node) root = rank(node) < rank(root) ? node : root;
        }
        return root;
    }

    // Layer by layer; within a layer, each node's first edge, then each node's second, and so on.
    void sort_edges(const Ends* given, size_t edge_count, u32 node_count) {
        vector<Edge> edges = large_vector<Edge>(edge_count);
        const vector<u32> short_numbers(numbers.begin(), numbers.end());
        for (u32 index = 0; index < edge_count; ++index) {
            const u32 one = short_numbers[size_t(given[index].tail)], other = short_numbers[size_t(given[index].head)];
            edges[index] = {std::min(one, other), std::max(one, other), index};
        }
        const auto near_end = [](const Edge& edge) { return edge.near; };
        const auto layer = [&](const Edge& edge) { return depths_[edge.near] + depths_[edge.far]; };
        edges = sorted_by_key(edges, node_count, near_end);
        // Each near end's edges lie together here, and alike turns among them are counted below.
        vector<u32> turns(node_count);
        u32 most = 0;
        for (Edge& edge : edges) most = std::max(most, edge.far_turn = turns[edge.far]++);
        turns.assign(2 * size_t(most) + 2, 0);
        const auto kind_of = [&](const Edge& edge) { return 2 * edge.far_turn + layer(edge) % 2; };
        for (auto first = edges.begin(), last = first; first != edges.end(); first = last) {
            while (last != edges.end() && last->near == first->near) ++last;
            std::sort(first, last, [](const Edge& a, const Edge& b) { return std::pair(a.far, a.index) < std::pair(b.far, b.index); });
            for (auto edge = first; edge != last; ++edge) most = std::max(most, edge->near_turn = turns[kind_of(*edge)]++);
            for (auto edge = first; edge != last; ++edge) turns[kind_of(*edge)] = 0;
        }
        edges = sorted_by_key(edges, node_count, [](const Edge& edge) { return edge.far; });
        edges = sorted_by_key(edges, most + 1, [](const Edge& edge) { return edge.near_turn; });
        edges = sorted_by_key(edges, most + 1, [](const Edge& edge) { return edge.far_turn; });
        edges = sorted_by_key(edges, 2 * size_t(node_count) + 1, layer);
        reserve_large(order, edge_count);
        for (const Edge& edge : edges) order.push_back(edge.index);
    }

    vector<u32> depths_;  // by number; the number of nodes where the root does not reach
};

}  // namespace gpurel
