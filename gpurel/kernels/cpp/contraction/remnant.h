// What is left of a network once the elements that cannot fail are contracted.
#pragma once

#include "losses.h"

namespace gpurel::contraction {

struct Node {
    u32 weight = 0;         // lost if it fails or is cut off, with that of all that hangs on it
    u32 element = kNone;
    Loss hanging = kNoLoss;  // lost otherwise
};

struct Remnant {
    vector<Node> nodes;
    vector<Link> links;

    // Merges the sets of the forest. Node 0 keeps its number.
    void merge(Forest forest, Losses& losses) {
        u32 count;
        const vector<u32> numbers = forest.take_numbers(count);
        vector<Node> merged(count);
        for (size_t node = 0; node < nodes.size(); ++node) {
            Node& into = merged[numbers[node]];
            into = {into.weight + nodes[node].weight, nodes[node].element, losses.product(into.hanging, nodes[node].hanging)};
        }
        nodes = std::move(merged);
        for (Link& link : links) link = {numbers[link.one], numbers[link.other], link.element};
        drop_links([](const Link& link) { return link.one == link.other; });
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

constexpr u32 kLanes = 32;

// One word of the labels kernel's output. A bit is a trial.
struct Labels {
    const u32* unmarked;  // by element
    const u32* reached;   // by node
};

// Cuts each trial's remnant out of a word's labels, in time that does not grow with what was reached.
class Remnants {
public:
    Remnants(const Network& network, Labels labels)
        : network_(network), labels_(labels), places_(network.node_count()), renumbering_(network.shares_elements * network.element_count) {
        for (u32 node = 0; node < network.node_count(); ++node) {
            for (u32 lanes = ~labels.reached[node]; lanes != 0; lanes &= lanes - 1) {
                unreached_[__builtin_ctz(lanes)].push_back(node);
            }
        }
    }

    // Its elements are numbered afresh, and `elements` is given the network's numbers for them.
    Remnant of(u32 lane, Losses& losses, vector<u32>& elements) {
        const auto if_marked = [&](u32 element) {
            return element == kNone || labels_.unmarked[element] >> lane & 1 ? kNone : element;
        };
        Remnant found{{{network_.total_weight}}, {}};
        Forest forest(unreached_[lane].size() + 1);
        for (const u32 node : unreached_[lane]) {
            const u32 place = places_[node] = u32(found.nodes.size());
            found.nodes.push_back({network_.weights[node], if_marked(network_.node_elements[node])});
            found.nodes[0].weight -= network_.weights[node];
            for (const u32 index : network_.links_at[node]) {
                const u32 other = network_.links[index].across(node);
                const bool is_reached = labels_.reached[other] >> lane & 1;
                if (!is_reached && other >= node) continue;
                const Link link{is_reached ? 0 : places_[other], place, if_marked(network_.links[index].element)};
                if ((link.element & found.nodes[link.one].element & found.nodes[place].element) == kNone) {
                    forest.join(link.one, place);
                } else {
                    found.links.push_back(link);
                }
            }
        }
        losses.work += 30 * double(found.nodes.size()) + 130 * double(found.links.size());
        found.merge(std::move(forest), losses);
        elements.clear();
        const auto renumber = [&](u32& element) {
            if (element != kNone) element = renumbering_.number_of(element, elements);
        };
        for (Link& link : found.links) renumber(link.element);
        for (Node& node : found.nodes) renumber(node.element);
        return found;
    }

private:
    const Network& network_;
    Labels labels_;
    vector<u32> places_;
    Renumbering renumbering_;
    vector<u32> unreached_[kLanes];
};

}  // namespace gpurel::contraction
