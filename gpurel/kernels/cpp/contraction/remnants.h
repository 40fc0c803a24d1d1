// What is left of a network in one trial, once the elements that are not marked are contracted.
#pragma once

#include "island_list.h"

namespace gpurel::contraction {

// Merges each set of the forest into one node, and drops the links within a set. Returns each old
// node's new number, and sets `count`. Node 0 keeps its number.
inline vector<u32> merge_sets(Forest forest, vector<Link>& links, u32& count) {
    vector<u32> numbers = forest.take_numbers(count);
    for (Link& link : links) link = {numbers[link.one], numbers[link.other], link.element};
    links.erase(std::remove_if(links.begin(), links.end(), [](const Link& link) { return link.one == link.other; }), links.end());
    return numbers;
}

// Node 0 holds all that the label reached, and the stars that were settled. Its elements are numbered afresh.
struct Remnant {
    vector<Link> links;
    vector<u32> node_elements;
    vector<u32> unreached;         // the network's nodes that it has apart from node 0, in rising order
    vector<u32> node_of;           // the remnant's node for all that was reached, and then for each of those
    vector<u32> elements;          // the network's number for each of its own
    double work;                   // about the nanoseconds that it took to cut out

    u32 node_count() const { return u32(node_elements.size()); }

    // What each of its nodes weighs, where all of the network's weigh `total`.
    template <class Weight, class WeightOf>
    vector<Weight> weights(Weight total, WeightOf weight_of) const {
        vector<Weight> found(node_count());
        for (size_t place = 0; place < unreached.size(); ++place) {
            const Weight weight = weight_of(unreached[place]);
            found[node_of[place + 1]] += weight, total -= weight;
        }
        // Rounding may have left a total of fractions a little below 0.
        found[0] += std::max(Weight{}, total);
        return found;
    }
};

// Cuts each trial's remnant out of a word's islands, in time that does not grow with what was reached.
class Remnants {
public:
    explicit Remnants(const Network& network) : network_(network), renumbering_(network.shares_elements * network.element_count) {}

    // A row of an IslandList. These come in the order of their nodes.
    void add(u32 node, u32 lanes, const u32* unmarked) {
        for_each_lane(lanes, [&](u32 lane) { listed_[lane].push_back({node, unmarked}); });
    }

    // A star that is to be solved like any other island.
    void add(Star star, u32 lane) {
        star.for_each_node(network_, [&](u32 node) { listed_[lane].push_back({node, nullptr}); });
    }

    u32 weight_in(u32 lane) const {
        const auto add = [&](u32 total, const Listed& each) { return total + network_.weights[each.node]; };
        return std::accumulate(listed_[lane].begin(), listed_[lane].end(), 0u, add);
    }

    Remnant of(u32 lane) {
        vector<Listed>& listed = listed_[lane];
        const auto is_earlier = [](const Listed& a, const Listed& b) { return a.node < b.node; };
        if (!std::is_sorted(listed.begin(), listed.end(), is_earlier)) std::sort(listed.begin(), listed.end(), is_earlier);
        // It is all 0 between trials, so a word need not clear one as long as the network.
        thread_local vector<u32> places_of_thread;
        vector<u32>& places = places_of_thread;
        if (places.size() < network_.node_count()) places = large_vector<u32>(network_.node_count());
        Remnant found{};
        own_elements_.assign(1, kNone);
        Forest forest(listed.size() + 1);
        found.unreached.reserve(listed.size()), found.links.reserve(3 * listed.size());
        for (const Listed& each : listed) found.unreached.push_back(each.node), places[each.node] = u32(found.unreached.size());
        for (auto [node, unmarked] : listed) {
            const u32 place = places[node];
            own_elements_.push_back(!unmarked || *unmarked >> lane & 1 ? kNone : network_.node_elements[node]);
            for (const u32 index : network_.links_at[node]) {
                const u32 other = places[network_.links[index].across(node)];
                // A star's unmarked links are those that stay within it.
                const bool is_marked = unmarked ? !(*++unmarked >> lane & 1) : other == 0;
                if (other >= place) continue;
                const Link link{other, place, is_marked ? network_.links[index].element : kNone};
                if ((link.element & own_elements_[other] & own_elements_[place]) == kNone) {
                    forest.join(other, place);
                } else {
                    found.links.push_back(link);
                }
            }
        }
        for (const u32 node : found.unreached) places[node] = 0;
        found.work = 30 * double(own_elements_.size()) + 130 * double(found.links.size());
        u32 count;
        found.node_of = merge_sets(std::move(forest), found.links, count);
        found.node_elements.resize(count);
        for (size_t place = 0; place < own_elements_.size(); ++place) found.node_elements[found.node_of[place]] = own_elements_[place];
        const auto renumber = [&](u32& element) {
            if (element != kNone) element = renumbering_.number_of(element, found.elements);
        };
        for (Link& link : found.links) renumber(link.element);
        for (u32& element : found.node_elements) renumber(element);
        return found;
    }

private:
    struct Listed {
        u32 node;
        const u32* unmarked;  // null for a node of a star
    };

    const Network& network_;
    vector<u32> own_elements_;
    Renumbering renumbering_;
    vector<Listed> listed_[kLanes];
};

}  // namespace gpurel::contraction
