// What is left of a network in one trial, once the elements that are not marked are contracted.
#pragma once

#include "network.h"

namespace gpurel::contraction {

constexpr u32 kLanes = 32;

// One word of the labels kernel's output. A bit is a trial.
struct Labels {
    const u32* unmarked;  // by element
    const u32* reached;   // by node
};

// Merges each set of the forest into one node, and drops the links within a set. Returns each old
// node's new number, and sets `count`. Node 0 keeps its number.
inline vector<u32> merge_sets(Forest forest, vector<Link>& links, u32& count) {
    vector<u32> numbers = forest.take_numbers(count);
    for (Link& link : links) link = {numbers[link.one], numbers[link.other], link.element};
    links.erase(std::remove_if(links.begin(), links.end(), [](const Link& link) { return link.one == link.other; }), links.end());
    return numbers;
}

// Node 0 holds all that the label reached. Its elements are numbered afresh.
struct Remnant {
    vector<Link> links;
    vector<u32> node_elements;
    const vector<u32>& unreached;  // the network's nodes that the label did not reach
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

    Remnant of(u32 lane) {
        const auto if_marked = [&](u32 element) {
            return element == kNone || labels_.unmarked[element] >> lane & 1 ? kNone : element;
        };
        Remnant found{{}, {}, unreached_[lane], {}, {}, 0};
        own_elements_.assign(1, kNone);
        Forest forest(found.unreached.size() + 1);
        for (const u32 node : found.unreached) {
            const u32 place = places_[node] = u32(own_elements_.size());
            own_elements_.push_back(if_marked(network_.node_elements[node]));
            for (const u32 index : network_.links_at[node]) {
                const u32 other = network_.links[index].across(node);
                const bool is_reached = labels_.reached[other] >> lane & 1;
                if (!is_reached && other >= node) continue;
                const Link link{is_reached ? 0 : places_[other], place, if_marked(network_.links[index].element)};
                if ((link.element & own_elements_[link.one] & own_elements_[place]) == kNone) {
                    forest.join(link.one, place);
                } else {
                    found.links.push_back(link);
                }
            }
        }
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
    const Network& network_;
    Labels labels_;
    vector<u32> places_, own_elements_;
    Renumbering renumbering_;
    vector<u32> unreached_[kLanes];
};

}  // namespace gpurel::contraction
