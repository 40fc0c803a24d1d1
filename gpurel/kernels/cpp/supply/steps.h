// An order in which a sweep meets a network's nodes and elements, with few nodes on its frontier.
#pragma once

#include "../contraction/dice.h"
#include "../exact/order.h"

namespace gpurel::supply {

using namespace graphs;
using contraction::Dice;
using contraction::for_shared_elements;
using contraction::Link;
using contraction::links_by_node;
using exact::Watch;

// A node is supplied while working elements join it to the root, which never fails. There are no loops.
struct Graph {
    vector<Link> links;
    vector<u32> node_elements;
    u32 root = 0;
    bool may_share = false;  // whether an element may be on several links

    u32 node_count() const { return u32(node_elements.size()); }
};

struct Chance {
    double down;
    double frequency;  // how often it goes down
};

constexpr u32 kSlots = 14;
// In place of a step's other slot.
constexpr u8 kToTheRoot = 0xfe, kOwnFailure = 0xff, kShared = 0xfd;

// One element. Each node on the frontier has a slot, but for the root.
struct Step {
    u32 element;
    u32 entering;  // the node that takes slots[0] here, or kNone
    u8 slots[2];
    bool leaves[2];
    // A shared element has a step before its first link, and a bit in the state until its last.
    u32 bit = 0;
    bool is_last_sharer = false;
    double size = 0;  // in proportion to the states after it
};

// Takes the neighbour of the frontier that widens it least. Empty if it gets too wide.
inline vector<u32> greedy_order(const Graph& graph, const Incidence& links_at) {
    constexpr u32 kMostTried = 24;
    vector<u32> order, frontier, open(graph.node_count()), tried(open.size()), shared(open.size());
    vector<u8> is_placed(open.size());
    for (const Link& link : graph.links) {
        if (link.one != graph.root && link.other != graph.root) ++open[link.one], ++open[link.other];
    }
    is_placed[graph.root] = true;
    const auto for_neighbours = [&](u32 node, auto visit) {
        for (const u32 index : links_at[node]) {
            if (const u32 other = graph.links[index].across(node); other != graph.root) visit(other);
        }
    };
    const auto worth = [&](u32 node) {
        int closed = open[node] == 0;
        if (links_at[node].size() > 4 * kMostTried) return 256 * closed;
        for_neighbours(node, [&](u32 other) { closed += is_placed[other] && ++shared[other] == open[other]; });
        for_neighbours(node, [&](u32 other) { shared[other] = 0; });
        return 256 * closed + 128 - int(open[node]);
    };
    for (u32 unplaced = 0; order.size() + 1 < open.size();) {
        while (is_placed[unplaced]) ++unplaced;
        u32 best = unplaced;
        int most = -1;
        for (const u32 node : frontier) {
            const u32* const links = links_at[node].begin();
            while (is_placed[graph.links[links[tried[node]]].across(node)]) ++tried[node];
            for (u32 place = tried[node]; place < std::min(links_at[node].size(), tried[node] + kMostTried); ++place) {
                const u32 other = graph.links[links[place]].across(node);
                if (const int own = is_placed[other] ? -2 : worth(other); own >= most) most = own, best = other;
            }
        }
        order.push_back(best), frontier.push_back(best), is_placed[best] = true;
        if (frontier.size() > kSlots) return {};
        for_neighbours(best, [&](u32 other) { --open[other]; });
        frontier.erase(std::remove_if(frontier.begin(), frontier.end(), [&](u32 node) { return open[node] == 0; }), frontier.end());
    }
    return order;
}

// By the beam search of the other exact methods.
inline vector<u32> searched_order(const Graph& graph, double state_nanoseconds, double most_states, Watch& watch) {
    exact::Circuit circuit;
    for (const Link& link : graph.links) {
        if (link.one != graph.root && link.other != graph.root) circuit.edges.push_back({link.one, link.other});
    }
    circuit.block_of.resize(circuit.edges.size());
    circuit.weights.resize(graph.node_count(), 1);
    const vector<u32> edges = exact::OrderFinder(circuit, state_nanoseconds, most_states, watch).edges_in_order();
    vector<u32> order;
    vector<u8> is_placed(graph.node_count());
    is_placed[graph.root] = true;
    const auto place = [&](u32 node) {
        if (!std::exchange(is_placed[node], true)) order.push_back(node);
    };
    for (const u32 edge : edges) place(circuit.edges[edge].one), place(circuit.edges[edge].other);
    for (u32 node = 0; !edges.empty() && node < graph.node_count(); ++node) place(node);
    return order;
}

struct Steps {
    vector<Step> all;  // empty if the frontier would be too wide
    u32 slots = 0;
    double guess = 0;  // in proportion to the states

    Steps() = default;

    // Every node but the root is in `order`, and has a link.
    Steps(const Graph& graph, const Incidence& links_at, const vector<u32>& order) {
        vector<u32> open(graph.node_count()), slot_of(open.size(), kNone), links;
        for (u32 node = 0; node < open.size(); ++node) open[node] = links_at[node].size();
        slot_of[graph.root] = kToTheRoot, open[graph.root] = kNone;
        struct Shared {
            u32 links_left, bit;
        };
        vector<Shared> shared;
        vector<u32> shared_of(graph.may_share * graph.links.size(), kNone);
        if (graph.may_share) {
            for_shared_elements(graph.links, [&](u32, Incidence::Range sharers) {
                for (const u32 index : sharers) shared_of[index] = u32(shared.size());
                shared.push_back({sharers.size(), 0});
            });
        }
        u32 used = 0, bits = 0;
        const auto add = [&](Step step) {
            guess += step.size = std::ldexp(std::pow(3.0, __builtin_popcount(used)), __builtin_popcount(bits));
            all.push_back(step);
        };
        for (const u32 node : order) {
            const u32 slot = slot_of[node] = u32(__builtin_ctz(~used));
            if (slot == kSlots) {
                all.clear();
                return;
            }
            used |= 1u << slot, slots = std::max(slots, slot + 1);
            const size_t first = all.size();
            if (graph.node_elements[node] != kNone) add({graph.node_elements[node], kNone, {u8(slot), kOwnFailure}, {}});
            const auto other = [&](u32 index) { return graph.links[index].across(node); };
            links.clear();
            for (const u32 index : links_at[node]) {
                if (slot_of[other(index)] != kNone) links.push_back(index);
            }
            std::sort(links.begin(), links.end(), [&](u32 a, u32 b) { return std::pair(open[other(a)], a) < std::pair(open[other(b)], b); });
            for (const u32 index : links) {
                Step step{graph.links[index].element, kNone, {u8(slot), u8(slot_of[other(index)])}, {--open[node] == 0, --open[other(index)] == 0}};
                if (graph.may_share && shared_of[index] != kNone) {
                    Shared& own = shared[shared_of[index]];
                    if (own.bit == 0) {
                        if (~bits == 0) {
                            all.clear();
                            return;
                        }
                        bits |= own.bit = ~bits & (bits + 1);
                        add({step.element, kNone, {u8(slot), kShared}, {}, own.bit});
                    }
                    step.element = kNone, step.bit = own.bit, step.is_last_sharer = --own.links_left == 0;
                    bits ^= step.is_last_sharer * own.bit;
                }
                for (u32 end = 0; end < 2; ++end) used ^= step.leaves[end] ? 1u << step.slots[end] : 0;
                add(step);
            }
            if (all.size() == first) add({kNone, kNone, {u8(slot), kOwnFailure}, {}});
            all[first].entering = node;
        }
    }
};

}  // namespace gpurel::supply
