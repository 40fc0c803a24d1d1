// A state in which a remnant is down, and what repairs would do to it.
#pragma once

#include "weighted_graph.h"

namespace gpurel::contraction {

// Where each of a remnant's elements lies.
struct Layout {
    const WeightedGraph& remnant;
    u32 needed;
    vector<Link> ends;  // by element; a node is a link from itself to itself
    vector<Link> further;  // the other links of shared elements, by element
    Incidence links_at = links_by_node(remnant.nodes.size(), remnant.links);

    Layout(const WeightedGraph& whole, u32 weight_needed) : remnant(whole), needed(weight_needed) {
        for (const Link& link : whole.links) {
            if (link.element != kNone) (link.element < ends.size() ? further : ends).push_back(link);
        }
        std::stable_sort(further.begin(), further.end(), is_earlier);
        for (u32 node = 0; node < whole.nodes.size(); ++node) {
            if (whole.nodes[node].element != kNone) ends.push_back({node, node, whole.nodes[node].element});
        }
    }

    auto further_links(u32 element) const { return std::equal_range(further.begin(), further.end(), Link{0, 0, element}, is_earlier); }

private:
    static bool is_earlier(const Link& a, const Link& b) { return a.element < b.element; }
};

class Outage {
public:
    Outage(const Layout& layout, vector<u8> failed)
        : layout_(&layout), failed_(std::move(failed)), forest_(layout.remnant.nodes.size()) {
        for (const Node& node : layout.remnant.nodes) weights_.push_back(node.weight);
        for (const Link& link : layout.remnant.links) {
            if (!has_failed(link.element)) join(link);
        }
        for (u32 element = 0; element < failed_.size(); ++element) {
            if (failed_[element]) waiting_.push_back(element);
        }
    }

    // The failed elements whose repair alone would end it.
    vector<u32> essentials() {
        vector<u32> found;
        for (const u32 element : waiting_) {
            if (is_essential(element)) found.push_back(element);
        }
        return found;
    }

    // Repairs all that it can in random order. What is left is a minimal cut.
    vector<u32> take_minimal_cut(Dice& dice) {
        vector<u32> cut;
        while (!waiting_.empty()) {
            const u32 element = take(dice.below(u32(waiting_.size())));
            is_essential(element) ? cut.push_back(element) : repair(element);
        }
        return cut;
    }

    struct Ending {
        u32 cut_size;  // 0 if the last of the failures is the one that took it down
        u32 failures;
    };

    // Undoes `failures` failures in random order, some of them outside the remnant, until it ends
    // or hangs on one small cut. From there on the rest is known without sampling.
    Ending unwind(u32 failures, Dice& dice) {
        for (size_t next_look = waiting_.size();; --failures) {
            if (waiting_.size() <= next_look) {
                if (const size_t size = size_of_only_cut(); size != 0) return {u32(size), failures};
                next_look = waiting_.size() - 1 - waiting_.size() / 8;
            }
            if (const u32 place = dice.below(failures); place < waiting_.size()) {
                const u32 element = take(place);
                if (is_essential(element)) return {0, failures};
                repair(element);
            }
        }
    }

private:
    static constexpr size_t kLargestCut = 24;

    bool has_failed(u32 element) const { return element != kNone && failed_[element]; }
    bool is_dead(u32 node) const { return has_failed(layout_->remnant.nodes[node].element); }

    u32 take(u32 place) {
        const u32 element = std::exchange(waiting_[place], waiting_.back());
        waiting_.pop_back();
        return element;
    }

    void join(const Link& link) {
        const u32 one = forest_.root(link.one), other = forest_.root(link.other);
        if (one == other || is_dead(link.one) || is_dead(link.other)) return;
        forest_.join(one, other);
        weights_[one] = weights_[other] = weights_[one] + weights_[other];
    }

    void repair(u32 element) {
        failed_[element] = false;
        const Link& ends = layout_->ends[element];
        for (auto [link, end] = layout_->further_links(element); link != end; ++link) join(*link);
        if (ends.one != ends.other) return join(ends);
        for (const u32 index : layout_->links_at[ends.one]) {
            if (const Link& link = layout_->remnant.links[index]; !has_failed(link.element)) join(link);
        }
    }

    bool is_essential(u32 element) {
        const Link& ends = layout_->ends[element];
        if (const auto [first, end] = layout_->further_links(element); first != end) {
            vector<Link> links(first, end);
            links.push_back(ends);
            return would_join_enough(links);
        }
        if (ends.one != ends.other) {
            const u32 one = forest_.root(ends.one), other = forest_.root(ends.other);
            return one != other && weights_[one] + weights_[other] >= layout_->needed && !is_dead(ends.one) && !is_dead(ends.other);
        }
        roots_.assign(1, ends.one);
        for (const u32 index : layout_->links_at[ends.one]) {
            const Link& link = layout_->remnant.links[index];
            const u32 other = link.across(ends.one);
            if (!has_failed(link.element) && !is_dead(other)) roots_.push_back(forest_.root(other));
        }
        std::sort(roots_.begin(), roots_.end());
        const auto add = [&](u32 total, u32 root) { return total + weights_[root]; };
        return std::accumulate(roots_.begin(), std::unique(roots_.begin(), roots_.end()), 0u, add) >= layout_->needed;
    }

    bool would_join_enough(const vector<Link>& links) {
        roots_.clear();
        for (const Link& link : links) roots_.insert(roots_.end(), {forest_.root(link.one), forest_.root(link.other)});
        std::sort(roots_.begin(), roots_.end());
        roots_.erase(std::unique(roots_.begin(), roots_.end()), roots_.end());
        const auto place_of = [&](u32 node) { return u32(std::lower_bound(roots_.begin(), roots_.end(), forest_.root(node)) - roots_.begin()); };
        Forest joined(roots_.size());
        for (const Link& link : links) {
            if (!is_dead(link.one) && !is_dead(link.other)) joined.join(place_of(link.one), place_of(link.other));
        }
        vector<u32> weights(roots_.size());
        for (u32 place = 0; place < roots_.size(); ++place) weights[joined.root(place)] += is_dead(roots_[place]) ? 0 : weights_[roots_[place]];
        return *std::max_element(weights.begin(), weights.end()) >= layout_->needed;
    }

    // The essentials are in every cut. So if they are a cut, there is no other. Otherwise 0.
    size_t size_of_only_cut() {
        const vector<u32> cut = essentials();
        if (cut.empty() || cut.size() > kLargestCut) return 0;
        Outage bare = *this;
        for (const u32 element : waiting_) {
            if (std::find(cut.begin(), cut.end(), element) != cut.end()) continue;
            if (bare.is_essential(element)) return 0;
            bare.repair(element);
        }
        return cut.size();
    }

    const Layout* layout_;
    vector<u8> failed_;
    Forest forest_;
    vector<u32> weights_;  // by root
    vector<u32> waiting_;  // those that have failed
    vector<u32> roots_;
};

}  // namespace gpurel::contraction
