// Looks for the cuts that matter, before a run. It marks many elements, contracts the rest into
// islands, and finds the likeliest cut between each island and those that are larger.
#pragma once

#include <cmath>
#include <unordered_map>

#include "dice.h"

namespace gpurel::contraction {

// One random mask. A marked node is an island of its own.
struct Islands {
    vector<u32> of_node, sizes, weights;
    vector<u32> elements;  // by island: its node's, if that is marked
    vector<Link> links;    // between islands. Only a marked one has an element

    // `marks` has 2^32 times each element's chance of being marked.
    Islands(const Network& network, const u32* marks, Dice dice) {
        const auto if_marked = [&](u32 element) {
            return element != kNone && dice.bits_at(element) >> 32 < marks[element] ? element : kNone;
        };
        const bool do_nodes_fail = std::any_of(network.node_elements.begin(), network.node_elements.end(), [](u32 each) { return each != kNone; });
        vector<u32> marked_nodes(network.node_elements);
        if (do_nodes_fail) std::transform(marked_nodes.begin(), marked_nodes.end(), marked_nodes.begin(), if_marked);
        // Sorted with no branch, which would be as hard to predict as the mask.
        links.resize(network.links.size());
        size_t open = 0, safe = links.size();
        for (Link link : network.links) {
            link.element = if_marked(link.element);
            const bool is_safe = (link.element & marked_nodes[link.one] & marked_nodes[link.other]) == kNone;
            links[open] = links[safe - 1] = link;
            open += !is_safe, safe -= is_safe;
        }
        Forest forest(network.node_count());
        for (size_t place = links.size(); place-- > safe;) forest.join(links[place].one, links[place].other);
        u32 count;
        of_node = forest.take_numbers(count);
        sizes.resize(count), weights.resize(count), elements.resize(count);
        for (u32 node = 0; node < network.node_count(); ++node) {
            const u32 island = of_node[node];
            ++sizes[island], weights[island] += network.weights[node], elements[island] = marked_nodes[node];
        }
        size_t kept = 0;
        for (size_t place = 0; place < open; ++place) {
            links[kept] = {of_node[links[place].one], of_node[links[place].other], links[place].element};
            kept += links[kept].one != links[kept].other;
        }
        links.resize(kept);
    }

    u32 largest() const { return u32(std::max_element(sizes.begin(), sizes.end()) - sizes.begin()); }
};

struct Wanted {
    const double* costs;    // by element: -ln of its chance, in units of a usual element's
    const double* dearest;  // by the weight that a cut loses, up to spare + 1: the most it may cost
    u32 lightest;           // the weight of the lightest island to search from
};

// The cuts that were found, each once.
class Cuts {
public:
    vector<u64> names;
    vector<u32> losses, finds, sizes, elements;
    double work = 0;

    Cuts(const Network& network, const Wanted& wanted) : network_(network), wanted_(wanted) {}

    // Around each node, and the node itself. They need no mask, so they are never missed.
    void add_single_nodes() {
        const auto cost = [&](u32 element) { return element == kNone ? HUGE_VAL : wanted_.costs[element]; };
        vector<u32> cut;
        for (u32 node = 0; node < network_.node_count(); ++node) {
            const u32 weight = network_.weights[node];
            cut.clear();
            for (const u32 index : network_.links_at[node]) {
                const Link& link = network_.links[index];
                const u32 beyond = network_.node_elements[link.across(node)];
                if (link.one != link.other) cut.push_back(cost(beyond) < cost(link.element) ? beyond : link.element);
            }
            add(cut, std::min(weight, network_.total_weight - weight));
            cut.assign(1, network_.node_elements[node]);
            add(cut, weight);
        }
    }

    void add(vector<u32>& cut, u32 loss) {
        loss = std::min(loss, network_.spare + 1);
        const auto drop_repeats = [&] { std::sort(cut.begin(), cut.end()), cut.erase(std::unique(cut.begin(), cut.end()), cut.end()); };
        if (network_.shares_elements) drop_repeats();
        double cost = 0;
        for (const u32 element : cut) cost += element == kNone ? HUGE_VAL : wanted_.costs[element];
        if (loss == 0 || cost == 0 || cost > wanted_.dearest[loss]) return;
        drop_repeats();
        u64 name = 0;
        for (const u32 element : cut) name += Dice(0).bits_at(element);
        work += 100;
        const auto [place, is_new] = places_.emplace(name, names.size());
        if (is_new) {
            names.push_back(name), losses.push_back(loss), finds.push_back(0), sizes.push_back(u32(cut.size()));
            elements.insert(elements.end(), cut.begin(), cut.end());
        }
        ++finds[place->second], losses[place->second] = std::max(loss, losses[place->second]);
    }

private:
    const Network& network_;
    const Wanted& wanted_;
    std::unordered_map<u64, size_t> places_;
};

// Island i is entered at vertex 2i. A marked node is left at 2i + 1, so that a cut can hold it.
class Flows {
public:
    Flows(const Network& network, const Islands& islands, const Wanted& wanted, Dice dice)
        : network_(network), islands_(islands), wanted_(wanted), arcs_(arcs(dice)),
          arcs_from_(u32(2 * islands.sizes.size()), [&](auto add) {
              for (u32 arc = 0; arc < arcs_.size(); ++arc) add(arcs_[arc ^ 1].head, arc);
          }),
          came_by_(2 * islands.sizes.size(), kNone) {}

    void search(Cuts& cuts) {
        const bool do_nodes_fail = std::any_of(islands_.elements.begin(), islands_.elements.end(), [](u32 each) { return each != kNone; });
        const u32 largest = islands_.largest();
        for (u32 island = 0; island < islands_.sizes.size(); ++island) {
            const bool is_known = islands_.elements[island] != kNone || (islands_.sizes[island] == 1 && !do_nodes_fail);
            if (!is_known && island != largest && islands_.weights[island] >= wanted_.lightest) cut_off(island, cuts);
        }
        cuts.work += 11 * double(network_.links.size()) + 20 * double(arcs_.size()) + 8 * visits_;
    }

private:
    static constexpr double kUsualCapacity = 1024;
    // Each mask shakes the capacities by this share, so that cuts which tie all get their turn.
    static constexpr double kShake = 0.1;
    static constexpr u32 kUnbreakable = 1u << 30;

    struct Arc {
        u32 head, element, capacity, room;
    };

    u32 exit_of(u32 island) const { return 2 * island + (islands_.elements[island] != kNone); }

    vector<Arc> arcs(Dice dice) const {
        vector<Arc> made;
        const auto add = [&](u32 tail, u32 head, u32 element, bool is_two_way, double share = 1) {
            const double shaken = element == kNone ? HUGE_VAL : share * wanted_.costs[element] * (1 + kShake * dice.share_at(element));
            const u32 forth = u32(std::min<double>(kUnbreakable, kUsualCapacity * shaken)), back = is_two_way ? forth : 0;
            made.push_back({head, element, forth, forth}), made.push_back({tail, element, back, back});
        };
        // A cut pays for a shared element once. In half of the masks, its links split that cost.
        vector<double> shares(network_.shares_elements * islands_.links.size(), 1);
        if (network_.shares_elements && dice.share_at(kNone) < 0.5) {
            for_shared_elements(islands_.links, [&](u32, Incidence::Range links) {
                for (const u32 index : links) shares[index] /= links.size();
            });
        }
        for (const Link& link : islands_.links) {
            const double share = shares.empty() ? 1 : shares[size_t(&link - islands_.links.data())];
            const bool is_plain = (islands_.elements[link.one] & islands_.elements[link.other]) == kNone;
            add(exit_of(link.one), 2 * link.other, link.element, is_plain, share);
            if (!is_plain) add(exit_of(link.other), 2 * link.one, link.element, false, share);
        }
        for (u32 island = 0; island < islands_.sizes.size(); ++island) {
            if (islands_.elements[island] != kNone) add(2 * island, 2 * island + 1, islands_.elements[island], false);
        }
        return made;
    }

    // Breadth-first over arcs with room, to a larger island. With none, `reached_` is a cut's side.
    u32 find_path(u32 source) {
        for (const u32 vertex : reached_) came_by_[vertex] = kNone;
        reached_.assign(1, 2 * source), came_by_[2 * source] = 0;
        const u32 size = islands_.sizes[source];
        for (size_t place = 0; place < reached_.size(); ++place) {
            for (const u32 arc : arcs_from_[reached_[place]]) {
                const u32 head = arcs_[arc].head, island = head / 2;
                ++visits_;
                if (arcs_[arc].room == 0 || came_by_[head] != kNone) continue;
                came_by_[head] = arc, reached_.push_back(head);
                if (islands_.sizes[island] > size || (islands_.sizes[island] == size && size > 1 && island < source)) return head;
            }
        }
        return kNone;
    }

    void cut_off(u32 source, Cuts& cuts) {
        const double most = wanted_.dearest[network_.spare + 1] * kUsualCapacity * (1 + kShake);
        double flow = 0;
        for (u32 sink; flow <= most && (sink = find_path(source)) != kNone;) {
            const size_t first = used_.size();
            u32 room = kUnbreakable;
            for (u32 vertex = sink; vertex != 2 * source; vertex = arcs_[came_by_[vertex] ^ 1].head) {
                used_.push_back(came_by_[vertex]), room = std::min(room, arcs_[came_by_[vertex]].room);
            }
            for (size_t place = first; place < used_.size(); ++place) arcs_[used_[place]].room -= room, arcs_[used_[place] ^ 1].room += room;
            flow += room;
        }
        if (flow <= most) note_cut(cuts);
        for (const u32 arc : used_) arcs_[arc].room = arcs_[arc].capacity, arcs_[arc ^ 1].room = arcs_[arc ^ 1].capacity;
        used_.clear();
    }

    void note_cut(Cuts& cuts) {
        u32 inside = 0, failed = 0;
        cut_.clear();
        for (const u32 vertex : reached_) {
            if (vertex % 2 == 0) (came_by_[exit_of(vertex / 2)] == kNone ? failed : inside) += islands_.weights[vertex / 2];
            for (const u32 arc : arcs_from_[vertex]) {
                if (arcs_[arc].capacity > 0 && came_by_[arcs_[arc].head] == kNone) cut_.push_back(arcs_[arc].element);
            }
        }
        cuts.add(cut_, failed + std::min(inside, network_.total_weight - inside - failed));
    }

    const Network& network_;
    const Islands& islands_;
    const Wanted& wanted_;
    vector<Arc> arcs_;  // each beside the one that goes back
    Incidence arcs_from_;
    vector<u32> came_by_, reached_, used_, cut_;
    double visits_ = 0;
};

}  // namespace gpurel::contraction
