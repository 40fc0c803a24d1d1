// One trial of contraction for supply: what its marks leave of the core, solved.
#pragma once

#include <cfloat>
#include <optional>

#include "../contraction/remnants.h"
#include "../contraction/thinning.h"
#include "block_solver.h"

namespace gpurel::supply {

using contraction::Remnant;

// The wide blocks of a network, with the tops of the highest as one root.
struct Core {
    const contraction::Network& network;
    u32 root;
    vector<Chance> chances;  // by element, once it is marked
    // By element: what its importance is counted in, once it is marked. That is its chance, unless it never fails.
    vector<double> exposures;
    vector<u8> is_protected;  // by element: see contraction/thinning.h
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

// The outages of a remnant's nodes. It is thinned until each of its blocks is narrow enough.
class SolvedRemnant {
public:
    SolvedRemnant(const Core& core, const Remnant& remnant, Dice& dice) : thinning(remnant.elements, core.is_protected.data(), dice) {
        for (const u32 element : remnant.elements) chances_.push_back(core.chances[element]), exposures.push_back(core.exposures[element]);
        const auto root = std::lower_bound(remnant.unreached.begin(), remnant.unreached.end(), core.root);
        const bool is_root_reached = root == remnant.unreached.end() || *root != core.root;
        const u32 root_node = is_root_reached ? 0 : remnant.node_of[size_t(root - remnant.unreached.begin()) + 1];
        const Graph marked{remnant.links, remnant.node_elements, root_node, core.network.shares_elements};
        Watch nobody([] {});
        for (;; thin()) {
            supply.emplace(without_safe_elements(marked), chances_, Effort{{0, 1e9}, kStatesAStep, false}, nobody);
            work += 50 * double(remnant.node_of.size() + marked.links.size()) + supply->work;
            if (supply->is_whole) break;
        }
        // A node that was merged with others has a link that cannot fail, so it has no outage of its own.
        vector<u32> sizes(marked.node_count());
        for (const u32 node : remnant.node_of) ++sizes[node];
        const vector<Chance> by_node = own_outages(marked, chances_);
        for (const u32 node : remnant.node_of) own.push_back(sizes[node] == 1 ? by_node[node] : Chance{0, 0});
    }

    std::optional<BlockSolver> supply;
    vector<u32> numbers;       // the solver's node for each of the remnant's
    vector<Chance> own;        // in the order of Remnant::node_of: see own_outages
    vector<double> exposures;  // by element: see Core. It is 0 for one that was made safe
    contraction::Thinning thinning;
    double work = 0;

private:
    static constexpr double kStatesAStep = 40;

    Graph without_safe_elements(const Graph& marked) {
        const auto if_failing = [&](u32 element) { return element == kNone || exposures[element] == 0 ? kNone : element; };
        Graph graph{marked.links, {}, 0, marked.may_share};
        Forest forest(marked.node_count());
        for (Link& link : graph.links) {
            link.element = if_failing(link.element);
            const u32 in_the_way = link.element & if_failing(marked.node_elements[link.one]) & if_failing(marked.node_elements[link.other]);
            if (in_the_way == kNone) forest.join(link.one, link.other);
        }
        u32 count;
        numbers = contraction::merge_sets(std::move(forest), graph.links, count);
        graph.root = numbers[marked.root], graph.node_elements.resize(count);
        for (u32 node = 0; node < numbers.size(); ++node) graph.node_elements[numbers[node]] = if_failing(marked.node_elements[node]);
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
