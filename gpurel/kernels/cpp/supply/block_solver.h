// What each node of a network gets, block by block. A radial network takes linear time.
//
// A block that is too wide for its limits is left out, as if it never failed. Trials deal with those.
#pragma once

#include <memory>

#include "blocks.h"
#include "diagram.h"

namespace gpurel::supply {

struct Effort {
    Limits limits;           // for all blocks together
    double states_a_step;    // each block may take so many, whatever is left
    bool searches_for_order;
};

// Of two things that fail apart, and are both needed.
inline Chance either(Chance a, Chance b) {
    return {a.down + (1 - a.down) * b.down, a.frequency * (1 - b.down) + b.frequency * (1 - a.down)};
}

// Of two that fail apart, where one is enough.
inline Chance both(Chance a, Chance b) { return {a.down * b.down, a.frequency * b.down + a.down * b.frequency}; }

class BlockSolver {
public:
    // Any nodes that are `left_out` are members of whole blocks, which then are the only ones.
    BlockSolver(Graph graph, vector<Chance> chances, Effort effort, Watch& watch, vector<u8> left_out = {})
        : graph_(std::move(graph)), chances_(std::move(chances)), tree_(graph_), parts_(tree_.blocks.size()), is_left_out_(std::move(left_out)) {
        const bool is_told = !is_left_out_.empty();
        is_left_out_.resize(graph_.node_count());
        vector<u32> numbers(graph_.node_count()), by_size;
        for (u32 index = 0; index < parts_.size(); ++index) {
            if (!is_spur(tree_.blocks[index]) && !is_left_out(index)) by_size.push_back(index);
        }
        std::stable_sort(by_size.begin(), by_size.end(), [&](u32 a, u32 b) { return tree_.blocks[a].size() < tree_.blocks[b].size(); });
        for (const u32 index : by_size) {
            auto part = std::make_unique<Part>(Part{tree_.alone(graph_, tree_.blocks[index], numbers), {}, {}});
            if (is_dead(part->graph) || build(*part, effort, watch)) {
                parts_[index] = std::move(part);
                continue;
            }
            for (const u32 node : tree_.members_of(tree_.blocks[index])) is_left_out_[node] = true;
            is_whole = false;
        }
        work += 60 * double(graph_.node_count() + graph_.links.size());
        if (!is_whole && !is_told) leave_out_blocks_between();
    }

    BlockSolver(BlockSolver&&) = default;

    bool is_whole = true;  // no block was too wide
    double work = 0;       // about the nanoseconds that it takes

    const Graph& graph() const { return graph_; }
    const BlockTree& tree() const { return tree_; }
    bool is_left_out(size_t block) const { return is_left_out_[tree_.members[tree_.blocks[block].first_member]]; }

    // Returns each node's outages.
    vector<Chance> solve(vector<double> weights, Watch& watch) {
        weights_ = std::move(weights);
        vector<Chance> outages(graph_.node_count(), {1, 0});
        shares_.assign(parts_.size(), 0);
        for (size_t index = 0; index < parts_.size(); ++index) {
            const Block& block = tree_.blocks[index];
            solve_block(index, outages, watch);
            for (const u32 node : tree_.members_of(block)) {
                weights_[block.top] += weights_[node] * (1 - outages[node].down);
                shares_[index] += weights_[node] * outages[node].down;
            }
        }
        outages[graph_.root] = {0, 0};
        tops_up_.resize(parts_.size());
        for (size_t index = parts_.size(); index-- > 0;) {
            const Chance top = outages[tree_.blocks[index].top];
            shares_[index] *= tops_up_[index] = 1 - top.down;
            for (const u32 node : tree_.members_of(tree_.blocks[index])) outages[node] = either(top, outages[node]);
        }
        std::partial_sum(shares_.begin(), shares_.end(), shares_.begin());
        return outages;
    }

    // After solve(): calls add(element, the mean weight that its failure cuts off).
    template <class Add>
    void weigh_elements(Add add) const {
        for (size_t index = 0; index < parts_.size(); ++index) {
            const auto scaled = [&](u32 element, double gain) { add(element, gain * tops_up_[index]); };
            if (is_left_out(index)) continue;
            if (const Part* part = parts_[index].get(); !part) {
                weigh_spur(tree_.blocks[index], scaled);
            } else if (part->diagram) {
                part->diagram->weigh_elements(chances_.data(), part->weights.data(), scaled);
            } else {
                for_each_remedy(part->graph, [&](u32 element, u32 node) { scaled(element, part->weights[node]); });
            }
        }
    }

    // A state's size is the weight that each block cuts off from its top, with what hangs on that.
    double mean_size() const { return shares_.empty() ? 0 : shares_.back(); }

    // After solve(): draws a state with its chance, or with that times its size. Lists its failures, and the
    // nodes that their own block cuts off. Returns its size.
    double draw(bool is_by_size, Dice& dice, vector<u32>& failures, vector<u32>& cut_off) const {
        const double share = is_by_size ? dice.share() * mean_size() : mean_size();
        const size_t chosen = size_t(std::upper_bound(shares_.begin(), shares_.end(), share) - shares_.begin());
        vector<u8> has_failed(chances_.size()), is_drawn(chances_.size());
        double size = 0;
        for (size_t index = 0; index < parts_.size(); ++index) {
            if (is_left_out(index)) continue;
            const size_t first = failures.size(), first_cut = cut_off.size();
            if (index == chosen) draw_by_loss(index, dice, failures, is_drawn);
            else draw_by_chance(tree_.blocks[index], dice, failures, is_drawn);
            if (failures.size() == first) continue;
            for (size_t place = first; place < failures.size(); ++place) has_failed[failures[place]] = true;
            list_cut_off(index, has_failed, cut_off);
            for (size_t place = first_cut; place < cut_off.size(); ++place) size += tops_up_[index] * weights_[cut_off[place]];
        }
        return size;
    }

    // By node: whether it lacks supply, once these are cut off.
    vector<u8> without_supply(const vector<u32>& cut_off) const {
        vector<u8> is_off(graph_.node_count(), true), is_cut(is_off.size());
        for (const u32 node : cut_off) is_cut[node] = true;
        is_off[graph_.root] = false;
        for (size_t index = parts_.size(); index-- > 0;) {
            const u8 top = is_off[tree_.blocks[index].top];
            for (const u32 node : tree_.members_of(tree_.blocks[index])) is_off[node] = top | is_cut[node];
        }
        return is_off;
    }

private:
    // A block that is no spur. It has no diagram if it is dead.
    struct Part {
        Graph graph;
        vector<double> weights;
        std::unique_ptr<SupplyDiagram> diagram;
    };

    Chance own(u32 element) const { return chance_of(chances_.data(), element); }

    // It has one member, whose links fail apart.
    bool is_spur(const Block& block) const {
        if (block.size() > 1 || !graph_.may_share) return block.size() == 1;
        vector<u32> elements;
        for (const u32 index : tree_.links_of(block)) elements.push_back(graph_.links[index].element);
        std::sort(elements.begin(), elements.end());
        return std::adjacent_find(elements.begin(), elements.end()) == elements.end();
    }

    bool build(Part& part, Effort& effort, Watch& watch) {
        const Incidence links_at = links_by_node(part.graph.node_count(), part.graph.links);
        Steps steps(part.graph, links_at, greedy_order(part.graph, links_at));
        const double allowed = effort.states_a_step * double(part.graph.links.size() + 20);
        if (effort.searches_for_order && (steps.all.empty() || steps.slots > 5)) {
            Steps found(part.graph, links_at, searched_order(part.graph, kStateNanoseconds, effort.limits.most_states + allowed, watch));
            if (steps.all.empty() || (!found.all.empty() && found.guess < steps.guess)) steps = std::move(found);
        }
        effort.limits.most_states = std::max(0.0, effort.limits.most_states) + allowed;
        const double before = effort.limits.most_states;
        part.diagram = std::make_unique<SupplyDiagram>(std::move(steps), effort.limits, watch);
        work += 2000 + 150 * double(part.graph.links.size()) + kStateNanoseconds * (before - effort.limits.most_states);
        effort.limits.most_states = std::min(effort.limits.most_states, before - allowed);
        return part.diagram->built;
    }

    // Trials would otherwise depend on what lies between two wide blocks.
    void leave_out_blocks_between() {
        vector<u8> leads_to_one(graph_.node_count()), is_needed(parts_.size());
        for (size_t index = 0; index < parts_.size(); ++index) {
            for (const u32 node : tree_.members_of(tree_.blocks[index])) is_needed[index] |= u8(leads_to_one[node] | is_left_out_[node]);
            leads_to_one[tree_.blocks[index].top] |= is_needed[index];
        }
        for (size_t index = parts_.size(); index-- > 0;) {
            if (!is_needed[index] || !is_left_out_[tree_.blocks[index].top]) continue;
            for (const u32 node : tree_.members_of(tree_.blocks[index])) is_left_out_[node] = true;
        }
    }

    // All its elements have failed, and every link is one of them or ends at one. That may be very wide.
    bool is_dead(const Graph& block) const {
        const auto is_down = [&](u32 element) { return own(element).down == 1; };
        const auto is_settled = [&](u32 element) { return element == kNone || is_down(element); };
        return std::all_of(block.node_elements.begin(), block.node_elements.end(), is_settled) &&
               std::all_of(block.links.begin(), block.links.end(), [&](const Link& link) {
                   return is_down(link.element) || (link.element == kNone && (block.node_elements[link.one] & block.node_elements[link.other]) != kNone);
               });
    }

    // In a dead block: calls visit(element, node) where the one's repair would supply the other.
    template <class Visit>
    static void for_each_remedy(const Graph& block, Visit visit) {
        const Incidence links_at = links_by_node(block.node_count(), block.links);
        vector<std::pair<u32, u32>> starts;
        for (const u32 index : links_at[block.root]) {
            const u32 node = block.links[index].across(block.root), element = block.links[index].element;
            starts.push_back({element == kNone ? block.node_elements[node] : element, node});
        }
        std::sort(starts.begin(), starts.end());
        vector<u32> met_by(block.node_count(), kNone), waiting;
        for (const auto& [element, start] : starts) {
            const auto works = [repaired = element](u32 each) { return each == kNone || each == repaired; };
            for (waiting.assign(1, start); !waiting.empty();) {
                const u32 node = waiting.back();
                waiting.pop_back();
                if (node == block.root || !works(block.node_elements[node]) || std::exchange(met_by[node], element) == element) continue;
                visit(element, node);
                for (const u32 index : links_at[node]) {
                    if (works(block.links[index].element)) waiting.push_back(block.links[index].across(node));
                }
            }
        }
    }

    // That all the links of a block with one member have failed, but for the one that is `skipped`.
    Chance bundle(const Block& block, u32 skipped = kNone) const {
        Chance all{1, 0};
        for (const u32 index : tree_.links_of(block)) {
            if (index != skipped) all = both(all, own(graph_.links[index].element));
        }
        return all;
    }

    void solve_block(size_t index, vector<Chance>& outages, Watch& watch) {
        const Block& block = tree_.blocks[index];
        const u32* const members = tree_.members_of(block).begin();
        Part* const part = parts_[index].get();
        if (is_left_out(index) || !part) {
            for (const u32 node : tree_.members_of(block)) outages[node] = {0, 0};
            if (!is_left_out(index)) outages[*members] = either(own(graph_.node_elements[*members]), bundle(block));
            return;
        }
        part->weights.assign(1, 0);
        for (const u32 node : tree_.members_of(block)) part->weights.push_back(weights_[node]);
        vector<Chance> found(part->weights.size(), {1, 0});
        if (part->diagram) part->diagram->solve(chances_.data(), part->weights.data(), found.data(), watch);
        else for_each_remedy(part->graph, [&](u32 element, u32 node) { found[node].frequency += chances_[element].frequency; });
        for (u32 place = 0; place < block.size(); ++place) outages[members[place]] = found[place + 1];
    }

    template <class Add>
    void weigh_spur(const Block& block, Add add) const {
        const u32 node = tree_.members[block.first_member], element = graph_.node_elements[node];
        if (element != kNone) add(element, weights_[node] * (1 - bundle(block).down));
        for (const u32 index : tree_.links_of(block)) {
            if (graph_.links[index].element != kNone) add(graph_.links[index].element, weights_[node] * (1 - own(element).down) * bundle(block, index).down);
        }
    }

    void draw_by_chance(const Block& block, Dice& dice, vector<u32>& failures, vector<u8>& is_drawn) const {
        const auto draw_one = [&](u32 element) {
            if (element != kNone && !std::exchange(is_drawn[element], true) && dice.share() < chances_[element].down) failures.push_back(element);
        };
        for (const u32 index : tree_.links_of(block)) draw_one(graph_.links[index].element);
        for (const u32 node : tree_.members_of(block)) draw_one(graph_.node_elements[node]);
    }

    void draw_by_loss(size_t index, Dice& dice, vector<u32>& failures, vector<u8>& is_drawn) const {
        const Block& block = tree_.blocks[index];
        if (const Part* part = parts_[index].get()) {
            if (part->diagram) part->diagram->draw_by_loss(chances_.data(), part->weights.data(), dice, failures);
            else draw_by_chance(block, dice, failures, is_drawn);
            return;
        }
        const u32 element = graph_.node_elements[tree_.members[block.first_member]];
        const bool has_node_failed = dice.share() * either(own(element), bundle(block)).down < own(element).down;
        if (has_node_failed) failures.push_back(element);
        for (const u32 link : tree_.links_of(block)) {
            if (!has_node_failed || dice.share() < own(graph_.links[link].element).down) failures.push_back(graph_.links[link].element);
        }
    }

    void list_cut_off(size_t index, const vector<u8>& has_failed, vector<u32>& cut_off) const {
        const Block& block = tree_.blocks[index];
        const u32* const members = tree_.members_of(block).begin();
        const auto works = [&](u32 element) { return element == kNone || !has_failed[element]; };
        if (!parts_[index]) {
            const auto links = tree_.links_of(block);
            const bool is_linked = std::any_of(links.begin(), links.end(), [&](u32 link) { return works(graph_.links[link].element); });
            if (!is_linked || !works(graph_.node_elements[*members])) cut_off.push_back(*members);
            return;
        }
        const Graph& graph = parts_[index]->graph;
        Forest forest(graph.node_count());
        for (const Link& link : graph.links) {
            if (works(link.element) && works(graph.node_elements[link.one]) && works(graph.node_elements[link.other])) forest.join(link.one, link.other);
        }
        for (u32 place = 0; place < block.size(); ++place) {
            if (forest.root(place + 1) != 0) cut_off.push_back(members[place]);
        }
    }

    Graph graph_;
    vector<Chance> chances_;
    BlockTree tree_;
    vector<std::unique_ptr<Part>> parts_;  // by block
    vector<u8> is_left_out_;               // by node
    vector<double> weights_;               // by node: its own, and the mean of what hangs on it and is joined to it
    vector<double> tops_up_;               // by block: the chance that its top is supplied
    vector<double> shares_;                // by block: the mean size, of it and those before
};

}  // namespace gpurel::supply
