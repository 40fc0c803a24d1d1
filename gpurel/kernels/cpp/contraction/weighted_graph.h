// A remnant, or a block of one, with the weight that each node stands to lose.
#pragma once

#include "losses.h"
#include "remnants.h"

namespace gpurel::contraction {

struct Node {
    u32 weight = 0;         // lost if it fails or is cut off, with that of all that hangs on it
    u32 element = kNone;
    Loss hanging = kNoLoss;  // lost otherwise
};

struct WeightedGraph {
    vector<Node> nodes;
    vector<Link> links;

    static WeightedGraph of(const Remnant& remnant, const Network& network) {
        const vector<u32> weights = remnant.weights(network.total_weight, [&](u32 node) { return network.weights[node]; });
        WeightedGraph graph{vector<Node>(weights.size()), remnant.links};
        for (size_t node = 0; node < weights.size(); ++node) graph.nodes[node] = {weights[node], remnant.node_elements[node]};
        return graph;
    }

    void merge(Forest forest, Losses& losses) {
        u32 count;
        const vector<u32> numbers = merge_sets(std::move(forest), links, count);
        vector<Node> merged(count);
        for (size_t node = 0; node < nodes.size(); ++node) {
            Node& into = merged[numbers[node]];
            into = {into.weight + nodes[node].weight, nodes[node].element, losses.product(into.hanging, nodes[node].hanging)};
        }
        nodes = std::move(merged);
    }

    // Takes out the elements that are certain to work, or to fail.
    void contract(Losses& losses) {
        const auto is_down = [&](u32 element) { return losses.chance_of(element) == 1; };
        drop_links([&](const Link& link) {
            return is_down(link.element) || is_down(nodes[link.one].element) || is_down(nodes[link.other].element);
        });
        for (Node& node : nodes) node.element = losses.chance_of(node.element) == 0 ? kNone : node.element;
        Forest forest(nodes.size());
        for (const Link& link : links) {
            const bool has_perfect_ends = nodes[link.one].element == kNone && nodes[link.other].element == kNone;
            if (has_perfect_ends && losses.chance_of(link.element) == 0) forest.join(link.one, link.other);
        }
        merge(std::move(forest), losses);
    }

    // Leaves as few links as it can to share an element.
    void drop_idle_sharers(const Losses& losses, u32 hub) {
        constexpr u32 kSeveral = kNone - 1;
        vector<u32> neighbours(nodes.size(), kNone);
        for (Link& link : links) {
            if (losses.chance_of(link.element) == 0) link.element = kNone;
            for (const u32 node : {link.one, link.other}) {
                const u32 other = link.across(node);
                neighbours[node] = neighbours[node] == kNone || neighbours[node] == other ? other : kSeveral;
            }
        }
        const auto is_idle = [&](u32 node) { return node != hub && nodes[node].weight == 0 && neighbours[node] != kSeveral; };
        drop_links([&](const Link& link) { return is_idle(link.one) || is_idle(link.other); });
    }

    template <class IsDropped>
    void drop_links(IsDropped is_dropped) {
        links.erase(std::remove_if(links.begin(), links.end(), is_dropped), links.end());
    }
};

}  // namespace gpurel::contraction
