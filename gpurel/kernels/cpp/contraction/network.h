// What contraction works on. Like the exact methods, it runs on the host alone.
#pragma once

#include "../exact/circuit.h"
#include "../graphs/blocks.h"
#include "../graphs/forest.h"

namespace gpurel::contraction {

using namespace graphs;

// An element of kNone never fails.
struct Link {
    u32 one;
    u32 other;
    u32 element;

    u32 across(u32 node) const { return one ^ other ^ node; }
};

constexpr u32 kBrace = kNone - 1;

inline Incidence links_by_node(size_t node_count, const vector<Link>& links) {
    return Incidence(u32(node_count), [&](auto add) {
        for (u32 link = 0; link < links.size(); ++link) add(links[link].one, link), add(links[link].other, link);
    });
}

inline bool any_share_an_element(const vector<Link>& links) {
    vector<bool> is_met;
    for (const Link& link : links) {
        if (link.element == kNone) continue;
        if (link.element >= is_met.size()) is_met.resize(2 * size_t(link.element) + 1);
        if (is_met[link.element]) return true;
        is_met[link.element] = true;
    }
    return false;
}

// Calls visit(element, its links) for each element that several links have.
template <class Visit>
void for_shared_elements(const vector<Link>& links, Visit visit) {
    vector<u32> order;
    for (u32 index = 0; index < links.size(); ++index) {
        if (links[index].element != kNone) order.push_back(index);
    }
    std::sort(order.begin(), order.end(), [&](u32 a, u32 b) { return std::pair(links[a].element, a) < std::pair(links[b].element, b); });
    for (const u32 *first = order.data(), *end = first + order.size(), *last = first; first != end; first = last) {
        while (last != end && links[*last].element == links[*first].element) ++last;
        if (last - first > 1) visit(links[*first].element, Incidence::Range{first, last});
    }
}

// Blocks must share no element. So more links close a cycle through each two that do, and no cut node parts them.
inline vector<Link> with_braces(const vector<Link>& links) {
    vector<Link> braced = links;
    for_shared_elements(links, [&](u32, Incidence::Range sharers) {
        for (const u32* next = sharers.begin() + 1; next != sharers.end(); ++next) {
            const Link& before = links[next[-1]];
            Link link = links[*next];
            if (link.one == before.other || link.other == before.one) std::swap(link.one, link.other);
            if (link.one != before.one) braced.push_back({before.one, link.one, kBrace});
            if (link.other != before.other) braced.push_back({before.other, link.other, kBrace});
        }
    });
    return braced;
}

// Numbers the elements of a remnant as they are met.
class Renumbering {
public:
    // It needs room only for elements that may be met twice.
    explicit Renumbering(size_t room) : numbers_(room) {}

    u32 number_of(u32 element, vector<u32>& met) {
        if (element < numbers_.size()) {
            if (const u32 number = numbers_[element]; number < met.size() && met[number] == element) return number;
            numbers_[element] = u32(met.size());
        }
        met.push_back(element);
        return u32(met.size() - 1);
    }

private:
    vector<u32> numbers_;
};

// It is up while one component has all its weight but `spare`. That is at least 2.
struct Network {
    vector<Link> links;
    vector<u32> node_elements;
    vector<u32> weights;
    u32 spare;
    u32 element_count;
    u32 total_weight = std::accumulate(weights.begin(), weights.end(), 0u);
    Incidence links_at = links_by_node(weights.size(), links);
    bool shares_elements = any_share_an_element(links);
    bool do_nodes_fail = std::any_of(node_elements.begin(), node_elements.end(), [](u32 element) { return element != kNone; });

    u32 node_count() const { return u32(weights.size()); }
    u32 needed() const { return total_weight - spare; }
};

}  // namespace gpurel::contraction
