// One trial of contraction for supply: what its marks leave of the core, solved.
#pragma once

#include <cfloat>
#include <optional>

#include "../contraction/remnant.h"
#include "../contraction/thinning.h"
#include "supply.h"

namespace gpurel::supply {

using contraction::Labels;

// The wide blocks of a network, with the tops of the highest as one root.
struct Core {
    Graph graph;
    vector<Chance> chances;  // by element, once it is marked
    // By element: what its importance is counted in, once it is marked. That is its chance, unless it never fails.
    vector<double> exposures;
    vector<u8> is_protected;  // by element: see contraction/thinning.h
    Incidence links_at = links_by_node(graph.node_count(), graph.links);
};

// By node: that it fails, or all of its links do. This much of its outage is known, so trials count only the rest.
inline vector<Chance> own_outages(const Graph& graph, const vector<Chance>& chances) {
    vector<Chance> found(graph.node_count(), Chance{1, 0});
    vector<std::pair<u32, u32>> needs;
    for (const Link& link : graph.links) needs.insert(needs.end(), {{link.one, link.element}, {link.other, link.element}});
    if (graph.may_share) std::sort(needs.begin(), needs.end()), needs.erase(std::unique(needs.begin(), needs.end()), needs.end());
    for (const auto& [node, element] : needs) found[node] = both(found[node], chance_of(chances.data(), element));
    for (u32 node = 0; node < found.size(); ++node) found[node] = either(chance_of(chances.data(), graph.node_elements[node]), found[node]);
    found[graph.root] = {0, 0};
    return found;
}

class Remnant {
public:
    // Node 0 stands for all that the label reached. `unreached` has the others, and `places` is room by node.
    Remnant(const Core& core, Labels labels, u32 lane, const vector<u32>& unreached, vector<u32>& places, contraction::Renumbering& renumbering, Dice& dice)
        : thinning(elements, core.is_protected.data(), dice) {
        const auto if_marked = [&](u32 element) {
            if (element == kNone || labels.unmarked[element] >> lane & 1) return kNone;
            const u32 number = renumbering.number_of(element, elements);
            if (number == chances_.size()) chances_.push_back(core.chances[element]), exposures.push_back(core.exposures[element]);
            return number;
        };
        Graph marked{{}, {kNone}, 0, core.graph.may_share};
        for (const u32 node : unreached) {
            const u32 place = places[node] = marked.node_count();
            if (node == core.graph.root) marked.root = place;
            marked.node_elements.push_back(if_marked(core.graph.node_elements[node]));
            for (const u32 index : core.links_at[node]) {
                const u32 other = core.graph.links[index].across(node);
                const bool is_reached = labels.reached[other] >> lane & 1;
                if (is_reached || other < node) marked.links.push_back({is_reached ? 0 : places[other], place, if_marked(core.graph.links[index].element)});
            }
        }
        Watch nobody([] {});
        for (;; thin()) {
            supply.emplace(contracted(marked), chances_, Effort{{0, 1e9}, kStatesAStep, false}, nobody);
            work += 50 * double(marked.node_count() + marked.links.size()) + supply->work;
            if (supply->is_whole) break;
        }
        own = own_outages(marked, chances_);
    }

    std::optional<Supply> supply;
    vector<u32> elements;  // the core's number for each of its own
    vector<u32> numbers;   // its node for all that was reached, and then for each that was not
    vector<Chance> own;    // likewise
    vector<double> exposures;  // by element: see Core. It is 0 for one that was made safe
    contraction::Thinning thinning;
    double work = 0;

private:
    static constexpr double kStatesAStep = 40;

    Graph contracted(const Graph& marked) {
        const auto if_failing = [&](u32 element) { return element == kNone || exposures[element] == 0 ? kNone : element; };
        Forest forest(marked.node_count());
        for (const Link& link : marked.links) {
            const u32 in_the_way = if_failing(link.element) & if_failing(marked.node_elements[link.one]) & if_failing(marked.node_elements[link.other]);
            if (in_the_way == kNone) forest.join(link.one, link.other);
        }
        u32 count;
        numbers = forest.take_numbers(count);
        Graph graph{{}, vector<u32>(count), numbers[marked.root], marked.may_share};
        for (u32 node = 0; node < numbers.size(); ++node) graph.node_elements[numbers[node]] = if_failing(marked.node_elements[node]);
        for (const Link& link : marked.links) {
            if (numbers[link.one] != numbers[link.other]) graph.links.push_back({numbers[link.one], numbers[link.other], if_failing(link.element)});
        }
        return graph;
    }

    // Only the elements of the blocks that are too wide.
    void thin() {
        const BlockTree& tree = supply->tree();
        vector<u32> candidates;
        for (size_t index = 0; index < tree.blocks.size(); ++index) {
            if (!supply->is_left_out(index)) continue;
            for (const u32 link : tree.links_of(tree.blocks[index])) candidates.push_back(supply->graph().links[link].element);
            for (const u32 node : tree.members_of(tree.blocks[index])) candidates.push_back(supply->graph().node_elements[node]);
        }
        // An element that never fails can be thinned for as long as it is there.
        const auto chance_of = [&](u32 element) { return chances_[element].down == 0 && exposures[element] > 0 ? DBL_MIN : chances_[element].down; };
        thinning.thin(candidates, chance_of, [&](u32 element, double divisor) {
            chances_[element].down /= divisor, chances_[element].frequency /= divisor, exposures[element] /= divisor;
        });
    }

    vector<Chance> chances_;
};

}  // namespace gpurel::supply
