// The law of the weight that a remnant loses, block by block outward from a hub.
// A block that is too tangled to solve is thinned.
#pragma once

#include "thinning.h"
#include "weighted_graph.h"

namespace gpurel::contraction {

class Solver {
public:
    Solver(const Network& network, Losses& losses, Thinning& thinning) : network_(network), losses_(losses), thinning_(thinning) {}

    // The network is down exactly when this loss is too much.
    Loss solve(WeightedGraph remnant) {
        for (;;) {
            remnant.contract(losses_);
            if (const u32 hub = find_hub(remnant); hub != kNone) {
                const Bundle own = losses_.bundle(remnant.nodes[hub].element);
                return losses_.either(own, kTooMuch, hang_on(std::move(remnant), hub));
            }
            const auto is_enough = [&](const Node& node) { return node.element == kNone && node.weight >= network_.needed(); };
            if (std::any_of(remnant.nodes.begin(), remnant.nodes.end(), is_enough)) return kNoLoss;
            vector<u32> elements;
            for (const Link& link : remnant.links) elements.push_back(link.element);
            for (const Node& node : remnant.nodes) elements.push_back(node.element);
            thin(elements);
        }
    }

private:
    static constexpr size_t kMostToFactor = 9;
    static constexpr size_t kLargestToFactor = 100;
    static constexpr size_t kFewShared = 2;

    // Parallel links as one. It ends at the hub if `one` is 0.
    struct Tie {
        u32 one, other;
        Bundle bundle;
        bool is_on_cycle = false;  // one that avoids the hub
    };

    // What a subtree loses, by whether it ties its top node to the hub.
    struct Subtree {
        Loss tied;
        Loss fed;       // it does not, but something else does
        Loss cut_off;   // nothing does
        Loss headless;  // its top node has failed
    };

    void thin(const vector<u32>& elements) {
        vector<double>& chances = losses_.chances;
        thinning_.thin(elements, [&](u32 element) { return chances[element]; }, [&](u32 element, double divisor) { chances[element] /= divisor; });
    }

    // A node that any component with enough weight must hold.
    u32 find_hub(const WeightedGraph& remnant) const {
        const vector<Node>& nodes = remnant.nodes;
        vector<u32> degrees(nodes.size());
        for (const Link& link : remnant.links) ++degrees[link.one], ++degrees[link.other];
        u32 heaviest = 0, busiest = kNone;
        for (u32 node = 0; node < nodes.size(); ++node) {
            if (nodes[node].weight > nodes[heaviest].weight) heaviest = node;
            if (nodes[node].element == kNone && (busiest == kNone || degrees[node] > degrees[busiest])) busiest = node;
        }
        if (nodes[heaviest].weight > network_.spare) return heaviest;
        for (const u32 hub : {busiest, heaviest}) {
            if (hub != kNone && heaviest_without(remnant, hub) < network_.needed()) return hub;
        }
        return kNone;
    }

    static u32 heaviest_without(const WeightedGraph& remnant, u32 hub) {
        Forest forest(remnant.nodes.size());
        for (const Link& link : remnant.links) {
            if (link.one != hub && link.other != hub) forest.join(link.one, link.other);
        }
        vector<u32> weights(remnant.nodes.size());
        for (u32 node = 0; node < weights.size(); ++node) weights[forest.root(node)] += remnant.nodes[node].weight;
        weights[hub] = 0;
        return *std::max_element(weights.begin(), weights.end());
    }

    // Given that the hub works. A depth-first search meets each block after all that hang on it.
    Loss hang_on(WeightedGraph remnant, u32 hub) {
        vector<Node>& nodes = remnant.nodes;
        if (network_.shares_elements) {
            remnant.drop_idle_sharers(losses_, hub), remnant.links = with_braces(remnant.links);
            losses_.work += 100 + 40 * double(remnant.links.size());
        }
        const Incidence links_at = links_by_node(nodes.size(), remnant.links);
        losses_.work += 400 + 40 * double(nodes.size() + remnant.links.size());
        vector<u32> numbers(nodes.size()), hanging_before(nodes.size());
        vector<Loss> hanging;
        WeightedGraph block;
        const auto enter = [&](u32 node) { hanging_before[node] = u32(hanging.size()); };
        const auto leave = [&](u32 node) {
            hanging.push_back(nodes[node].hanging);
            nodes[node].hanging = losses_.product(hanging.data() + hanging_before[node], hanging.data() + hanging.size());
            hanging.resize(hanging_before[node]);
        };
        const auto solve_found = [&](const FoundBlock& found) {
            u32 weight = numbers[found.top] = 0;
            block.nodes.assign(1, {}), block.links.clear();
            for (const u32 member : found.members) {
                numbers[member] = u32(block.nodes.size());
                block.nodes.push_back(nodes[member]), weight += block.nodes.back().weight;
            }
            for (const u32 index : found.links) {
                const Link& link = remnant.links[index];
                const auto [one, other] = std::minmax(numbers[link.one], numbers[link.other]);
                if (link.element != kBrace) block.links.push_back({one, other, link.element});
            }
            nodes[found.top].weight += weight;
            if (weight > 0) hanging.push_back(solve_block(block));
        };
        BlockSearch search(nodes.size());
        search.run(hub, remnant.links, links_at, solve_found, enter, leave);
        u32 apart = 0;
        for (size_t node = 0; node < nodes.size(); ++node) apart += search.has_met(node) ? 0 : nodes[node].weight;
        return losses_.product(nodes[hub].hanging, losses_.exactly(apart));
    }

    // Its hub is node 0. Unless its links share an element, no other node's removal splits it.
    Loss solve_block(WeightedGraph& block) {
        vector<Link>& links = block.links;
        const u32 size = u32(block.nodes.size());
        if (network_.shares_elements) {
            if (const Loss loss = part_sharers(block); loss != kNone) return loss;
        }
        if (size == 2) {
            const Node& node = block.nodes[1];
            const Loss all = losses_.exactly(node.weight);
            const Loss if_tied = losses_.either(losses_.bundle(node.element), all, node.hanging);
            return losses_.either(losses_.bundle(links.data(), links.data() + links.size()), all, if_tied);
        }
        losses_.work += 200 + 30 * double(links.size());
        const auto key = [](const Link& link) { return std::tuple(link.one, link.other, link.element); };
        std::sort(links.begin(), links.end(), [&](const Link& a, const Link& b) { return key(a) < key(b); });
        // A spanning tree of all but the hub. A node's `last_tie` is the XOR of its ties in that tree,
        // and its `cycles` is the XOR of a random name for each of its other ties.
        vector<Tie> ties;
        vector<u32> degrees(size), last_tie(size), leaves;
        vector<u64> cycles(size);
        Forest tree(size);
        for (const Link *first = links.data(), *end = first + links.size(), *last = first; first != end; first = last) {
            while (last != end && last->one == first->one && last->other == first->other) ++last;
            const u32 tie = u32(ties.size());
            ties.push_back({first->one, first->other, losses_.bundle(first, last)});
            if (first->one == 0) continue;
            ties[tie].is_on_cycle = tree.root(first->one) == tree.root(first->other);
            tree.join(first->one, first->other);
            for (const u32 node : {first->one, first->other}) {
                if (ties[tie].is_on_cycle) cycles[node] ^= Dice(0).bits_at(tie + 1);
                else ++degrees[node], last_tie[node] ^= tie;
            }
        }
        for (u32 start = 1; start < size; ++start) {
            for (u32 leaf = start, parent; degrees[leaf] == 1; leaf = parent) {
                Tie& tie = ties[last_tie[leaf]];
                parent = tie.one ^ tie.other ^ leaf, tie.is_on_cycle = cycles[leaf] != 0;
                leaves.push_back(leaf), degrees[leaf] = 0;
                --degrees[parent], last_tie[parent] ^= last_tie[leaf], cycles[parent] ^= cycles[leaf];
            }
        }
        const bool is_tree = std::none_of(ties.begin(), ties.end(), [](const Tie& tie) { return tie.is_on_cycle; });
        return is_tree ? solve_tree(block, ties, leaves, last_tie) : untangle(block, ties);
    }

    // Solves it with a shared element failed and working, or else thins it. kNone if it shares none.
    Loss part_sharers(WeightedGraph& block) {
        vector<u32> shared, weak;
        vector<u64> pairs;
        vector<u8> is_shared(block.links.size());
        u32 busiest = kNone, most = 0;
        for_shared_elements(block.links, [&](u32 element, Incidence::Range links) {
            shared.push_back(element);
            for (const u32 index : links) is_shared[index] = true;
            if (links.size() > most) most = links.size(), busiest = element;
        });
        if (shared.empty()) return kNone;
        // The cycles that avoid the hub, each closed by an element of its own if it has one. Parallel links make none.
        const auto pair_of = [&](const Link& link) { return u64(link.one) << 32 | link.other; };
        std::transform(block.links.begin(), block.links.end(), std::back_inserter(pairs), pair_of);
        std::sort(pairs.begin(), pairs.end());
        vector<u8> is_met(pairs.size());
        Forest forest(block.nodes.size());
        size_t cycles = 0;
        for (const bool has_own : {false, true}) {
            for (size_t index = 0; index < block.links.size(); ++index) {
                const auto [one, other, element] = block.links[index];
                if (one == 0 || has_own != (element != kNone && !is_shared[index])) continue;
                const auto pair = std::lower_bound(pairs.begin(), pairs.end(), pair_of(block.links[index]));
                if (std::exchange(is_met[size_t(pair - pairs.begin())], true)) continue;
                if (forest.root(one) == forest.root(other)) {
                    ++cycles;
                    for (const u32 each : {has_own ? element : kNone, block.nodes[one].element, block.nodes[other].element}) {
                        if (each != kNone) weak.push_back(each);
                    }
                }
                forest.join(one, other);
            }
        }
        // One cut must never be enough to keep a block hard, or it would be thinned without end.
        const bool are_few = shared.size() <= kFewShared, is_small = block.nodes.size() <= kMostToFactor;
        const size_t largest = cycles ? kLargestToFactor / 4 : are_few ? block.nodes.size() : 2 * kLargestToFactor;
        const bool is_easy = shared.size() + (is_small ? 1 : 3) * cycles <= kMostToFactor && block.nodes.size() <= largest;
        if (!are_few) weak.insert(weak.end(), shared.begin(), shared.end());
        if (!factoring_ && !is_easy && !weak.empty()) {
            // If all of those are protected, the block's other elements go first, which makes it small.
            const bool are_protected = std::all_of(weak.begin(), weak.end(), [&](u32 element) { return thinning_.is_protected(element); });
            for (const Link& link : block.links) {
                if (are_protected && link.element != kNone && !thinning_.is_protected(link.element)) weak.push_back(link.element);
            }
            thin(weak);
            return contract_and_solve(std::move(block));
        }
        WeightedGraph failed = block;
        failed.drop_links([&](const Link& link) { return link.element == busiest; });
        for (Link& link : block.links) link.element = link.element == busiest ? kNone : link.element;
        return solve_both(losses_.bundle(busiest), std::move(failed), std::move(block));
    }

    // Each leaf in turn is folded into the node across its last tie.
    Loss solve_tree(const WeightedGraph& block, const vector<Tie>& ties, const vector<u32>& leaves, const vector<u32>& last_tie) {
        Losses& losses = losses_;
        vector<Bundle> to_hub(block.nodes.size());
        for (const Tie& tie : ties) {
            if (tie.one == 0) to_hub[tie.other] = tie.bundle;
        }
        vector<Subtree> subtrees(block.nodes.size());
        for (size_t place = 1; place < subtrees.size(); ++place) {
            const Node& node = block.nodes[place];
            const Loss all = losses.exactly(node.weight);
            subtrees[place] = {losses.either(to_hub[place], kImpossible, node.hanging),
                               losses.either(to_hub[place], node.hanging, kImpossible),
                               losses.either(to_hub[place], all, kImpossible), node.element == kNone ? kImpossible : all};
        }
        const auto on_its_own = [&](const Subtree& subtree, const Bundle& top) {
            return losses.either(top, subtree.headless, losses.sum(subtree.tied, subtree.cut_off));
        };
        u32 parent = 0;
        for (const u32 leaf : leaves) {
            const Tie& tie = ties[last_tie[leaf]];
            parent = tie.one ^ tie.other ^ leaf;
            const Subtree child = subtrees[leaf], rest = subtrees[parent];
            const Bundle top = losses.bundle(block.nodes[leaf].element);
            const Loss alone = on_its_own(child, top);
            const Loss tied = losses.either(tie.bundle, kImpossible, losses.either(top, kImpossible, child.tied));
            const Loss fed = losses.either(tie.bundle, alone, losses.either(top, child.headless, child.fed));
            const Loss cut_off = losses.either(tie.bundle, alone, losses.either(top, child.headless, child.cut_off));
            const Loss tied_before = losses.product(rest.tied, losses.sum(tied, fed));
            subtrees[parent] = {losses.sum(tied_before, losses.product(rest.fed, tied)), losses.product(rest.fed, fed),
                                losses.product(rest.cut_off, cut_off), losses.product(rest.headless, alone)};
        }
        return on_its_own(subtrees[parent], losses.bundle(block.nodes[parent].element));
    }

    // Breaks the cycles that avoid the hub.
    Loss untangle(WeightedGraph block, const vector<Tie>& ties) {
        vector<u32> degrees(block.nodes.size());
        vector<Tie> choices;
        for (const Tie& tie : ties) {
            if (!tie.is_on_cycle) continue;
            for (const u32 node : {tie.one, tie.other}) {
                const u32 element = block.nodes[node].element;
                if (degrees[node]++ == 0 && element != kNone) choices.push_back({node, node, losses_.bundle(element)});
            }
            // A chance too small for a float is 0, and yet has not been contracted.
            const bool has_perfect_ends = (block.nodes[tie.one].element & block.nodes[tie.other].element) == kNone;
            if (tie.bundle.chance > 0 || has_perfect_ends) choices.push_back(tie);
        }
        if (factoring_ || (choices.size() <= kMostToFactor && degrees.size() <= kLargestToFactor)) {
            const auto busy = [&](const Tie& tie) { return degrees[tie.one] + degrees[tie.other]; };
            const auto is_quieter = [&](const Tie& a, const Tie& b) { return busy(a) < busy(b); };
            return factor(std::move(block), *std::max_element(choices.begin(), choices.end(), is_quieter));
        }
        // One element is enough to keep a bundle up.
        vector<u32> elements;
        for (const Tie& tie : choices) elements.push_back(*losses_.members(tie.bundle));
        thin(elements);
        return contract_and_solve(std::move(block));
    }

    // Solves it with this tie or node failed, and again with it working. Neither is thinned, so
    // that every element has one chance for both.
    Loss factor(WeightedGraph working, const Tie& tie) {
        WeightedGraph failed = working;
        const auto is_of_tie = [&](const Link& link) { return link.one == tie.one && link.other == tie.other; };
        if (tie.one == tie.other) {
            failed.drop_links([&](const Link& link) { return link.one == tie.one || link.other == tie.one; });
            working.nodes[tie.one].element = kNone;
        } else {
            failed.drop_links(is_of_tie);
            working.drop_links(is_of_tie), working.links.push_back({tie.one, tie.other, kNone});
        }
        return solve_both(tie.bundle, std::move(failed), std::move(working));
    }

    Loss solve_both(Bundle bundle, WeightedGraph failed, WeightedGraph working) {
        ++factoring_;
        const Loss if_failed = contract_and_solve(std::move(failed)), if_working = contract_and_solve(std::move(working));
        --factoring_;
        return losses_.either(bundle, if_failed, if_working);
    }

    Loss contract_and_solve(WeightedGraph block) {
        block.contract(losses_);
        return hang_on(std::move(block), 0);
    }

    const Network& network_;
    Losses& losses_;
    Thinning& thinning_;
    u32 factoring_ = 0;
};

}  // namespace gpurel::contraction
