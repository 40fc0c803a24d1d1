// Makes every cut of a network cost what its loss requires, by raising the costs of elements in those
// that fall short. docs/methods/contraction.md says what the costs mean, and why this finds every cut.
#pragma once

#include "cheap_cuts.h"
#include "dice.h"

namespace gpurel::contraction {

struct Brief {
    vector<double> weights;  // by node
    u32 root;                // what is cut off from this node is lost. With kNone, what is cut off from the heaviest part
    double spare;            // with no root: the heaviest part weighs more than this
    vector<i32> most_costs;  // by element
    i32 grain;               // costs rise by multiples of this
    i32 extra;               // and by this much more than a cut lacks, so that its like need no search of their own
    size_t most_raised;
};

struct Findings {
    // Ending in cut_finder.py has the same numbers.
    enum Ending : u32 { kComplete, kOutOfWork, kTooManyRaised } ending = kComplete;
    vector<u32> raised;  // elements
    vector<i32> costs;   // of those
    i32 excess = 0;      // every cut costs this much more than was required. It is negative if that was lowered
    bool has_passed_over_a_part = false;
    double work = 0;
};

class Search {
public:
    // `whole` is for the cuts that count alone, and `parts` for those that count only with others. It may be empty.
    Search(const Arcs& arcs, const Brief& brief, vector<i32> costs, Requirement whole, Requirement parts, double most_work, exact::Watch& watch)
        : arcs_(arcs), brief_(brief), whole_(std::move(whole)), parts_(std::move(parts)),
          cuts_(arcs, brief.weights.data(), std::move(costs), !parts_.costs.empty(), most_work, watch),
          is_raised_(brief.most_costs.size()), is_passed_over_(is_raised_),
          total_weight_(std::accumulate(brief.weights.begin(), brief.weights.end(), 0.0)) {
        order_seeds();
    }

    Findings run() {
        try {
            search_parts_and_whole_cuts();
            if (arcs_.has_shared_risks && !parts_.costs.empty()) search_parts_that_share_risks();
            if (found_.excess == 0) found_.excess = cuts_.slack;
        } catch (const OutOfWork&) {
            found_.ending = Findings::kOutOfWork;
        } catch (const TooManyRaised&) {
            found_.ending = Findings::kTooManyRaised;
        }
        restore_true_costs();
        for (const u32 element : found_.raised) found_.costs.push_back(cuts_.cost_of(element));
        found_.work = cuts_.work();
        return std::move(found_);
    }

private:
    struct TooManyRaised {};

    // A side is missed only if none of its nodes has arrived by this many times the mean wait: once in 8,000.
    static constexpr double kWaits = 9;
    static constexpr int kRounds = 128;
    // A cut that splits every hub would be missed, so there are more once a hub holds this share of the nodes.
    static constexpr size_t kFewHubs = 3, kManyHubs = 12;
    static constexpr double kLargeHub = 1.0 / 20;
    // Once this share of the vertices are sinks, a path finds one unguided.
    static constexpr double kDenseSinks = 1.0 / 8;

    // Each node arrives at a random time, at a rate that is its weight. Round r has those that arrive
    // from 2^(r-1) to 2^r times the mean wait for the first of all.
    void order_seeds() {
        vector<u8> rounds(brief_.weights.size());
        for (u32 node = 0; node < rounds.size(); ++node) {
            const double wait = -std::log1p(-Dice(0).share_at(node)) * total_weight_ / brief_.weights[node];
            rounds[node] = u8(wait < 1 ? 0 : wait < 0x1p126 ? std::ilogb(wait) + 1 : kRounds - 1);
        }
        seeds_ = Incidence(kRounds, [&](auto add) {
            for (u32 node = 0; node < rounds.size(); ++node) {
                if (brief_.weights[node] > 0) add(rounds[node], node);
            }
        });
    }

    void search_everywhere() {
        const Flow::Snapshot empty = cuts_.flow.snapshot();
        search_from_seeds(brief_.root == kNone ? search_between_hubs() : vector<u32>{brief_.root});
        cuts_.flow.restore(empty);
    }

    // One search serves both requirements.
    void search_parts_and_whole_cuts() {
        const bool has_parts = !parts_.costs.empty();
        if (has_parts) parts_.losses.push_back(whole_.losses.back()), parts_.costs.push_back(whole_.costs.back());
        search_everywhere();
        if (has_parts) parts_.losses.pop_back(), parts_.costs.pop_back();
    }

    // Parts of one cut may hang on the same shared risk, which that cut pays for only once. So each half of
    // a cut must do with half of any risk, and each part must do without the risks of parts that were passed over.
    void search_parts_that_share_risks() {
        const Requirement parts = parts_;
        const vector<u8> is_free = is_passed_over_;
        const i32 of_a_half = parts.at(std::ceil(std::exchange(whole_, {}).losses.back() / 2));
        for (i32& cost : parts_.costs) cost = std::min(cost, of_a_half);
        cuts_.discount_risks([](u32) { return 1; }), search_everywhere();
        bool is_any_free = false;
        cuts_.discount_risks([&](u32 risk) { return is_any_free |= is_free[risk] != 0, is_free[risk] ? 0 : 2; });
        parts_ = parts;
        if (is_any_free) search_everywhere();
    }

    // A side's first node to arrive has none of the earlier ones in that side, so they can all be sinks.
    // The later a side's first node arrives, the lighter the side must be, and the less is required of it.
    void search_from_seeds(vector<u32> new_sinks) {
        Flow& flow = cuts_.flow;
        for (const u32 node : new_sinks) {
            if (flow.is_undecided(node)) flow.add_sink(node);
        }
        flow.forget_guidance();
        size_t sinks = 0;
        for (int round = 0; round < kRounds; ++round) {
            const double most_loss = round == 0 ? HUGE_VAL : std::ldexp(kWaits * total_weight_, 1 - round);
            if (std::max(whole_.at(most_loss), parts_.at(most_loss)) == Requirement::kNothing) return;
            if (seeds_[u32(round)].size() == 0) continue;
            const bool was_dense = double(sinks) > kDenseSinks * arcs_.vertex_count();
            sinks += new_sinks.size();
            if (double(sinks) <= kDenseSinks * arcs_.vertex_count()) flow.guide_toward(new_sinks);
            else if (!was_dense) flow.forget_guidance();
            new_sinks.assign(seeds_[u32(round)].begin(), seeds_[u32(round)].end());
            for (const u32 node : new_sinks) settle(node, most_loss);
        }
    }

    // With no root, a few hubs stand for the heaviest part. A cut that leaves any one hub whole is found
    // from that hub's side, as long as no cheap cut closes the hub in with too little weight.
    vector<u32> search_between_hubs() {
        vector<vector<u32>> hubs;
        add_hubs(hubs, kFewHubs);
        cuts_.heaviest_side = total_weight_ - brief_.spare - 0.5;
        for (size_t hub = 0; hub < hubs.size();) {
            const Flow::Snapshot empty = cuts_.flow.snapshot();
            try {
                search_from_hub(hubs[hub], hubs);
                cuts_.flow.restore(empty), ++hub;
            } catch (const SinksCutOff&) {
                cuts_.flow.restore(empty), cuts_.reopen(), restore_true_costs();
                hubs[hub] = grown(std::move(hubs[hub]));
                if (double(hubs[hub].size()) > kLargeHub * double(brief_.weights.size())) add_hubs(hubs, kManyHubs);
                hub = 0;
            }
        }
        cuts_.heaviest_side = HUGE_VAL;
        vector<u32> nodes;
        for (const vector<u32>& hub : hubs) nodes.insert(nodes.end(), hub.begin(), hub.end());
        return nodes;
    }

    // They begin as the first nodes to arrive.
    void add_hubs(vector<vector<u32>>& hubs, size_t count) const {
        const u32 *const first = seeds_[0].begin(), *const last = seeds_[kRounds - 1].end();
        while (hubs.size() < count && first + hubs.size() != last) hubs.push_back({first[hubs.size()]});
    }

    void search_from_hub(const vector<u32>& hub, const vector<vector<u32>>& hubs) {
        for (const u32 node : hub) cuts_.flow.add_sink(node);
        cuts_.flow.forget_guidance(), cuts_.flow.guide_toward(hub);
        for (const vector<u32>& other : hubs) {
            for (const u32 node : other) settle(node, HUGE_VAL);
        }
    }

    // To four times its nodes, or until it is heavy enough. It grows along arcs, so it stays joined.
    vector<u32> grown(vector<u32> hub) {
        vector<u8> is_member(brief_.weights.size());
        double weight = 0;
        for (const u32 node : hub) is_member[node] = true, weight += brief_.weights[node];
        const size_t size = hub.size();
        for (size_t place = 0; place < hub.size(); ++place) {
            for (u32 arc = arcs_.starts[hub[place]]; arc < arcs_.starts[hub[place] + 1]; ++arc) {
                const u32 node = arcs_.nodes[arcs_.all[arc].head];
                if (hub.size() >= 4 * size || weight > brief_.spare) return hub;
                if (!std::exchange(is_member[node], true)) hub.push_back(node), weight += brief_.weights[node];
            }
        }
        // The caller gives weight to one component only, so this cannot be. It would prove nothing.
        if (hub.size() == size) throw OutOfWork{};
        return hub;
    }

    // A cut may fall short even at its most costs. A part that does is always marked, so the trials
    // allow for it, and it is passed over. A whole cut that does shows how much can be required.
    void settle(u32 node, double most_loss) {
        if (!cuts_.flow.is_undecided(node)) return;
        while (cuts_.find(node, most_loss, parts_, cut_)) {
            if (const i32 lacking = raise(cut_); lacking > 0) is_whole_cut() ? lower(lacking) : pass_over(lacking);
        }
        const bool is_settled = !parts_.costs.empty() && true_costs_.empty();
        restore_true_costs();
        while (!is_settled && cuts_.find(node, most_loss, whole_, cut_)) {
            if (const i32 lacking = raise(cut_); lacking > 0) lower(lacking);
        }
        cuts_.flow.add_sink(node);
    }

    bool is_whole_cut() const { return cut_.elements.empty() || (!whole_.costs.empty() && cut_.loss >= whole_.losses.back()); }

    // Each element rises by the same share of the way to its most cost. Returns what the cut still lacks.
    i32 raise(const CheapCuts::Cut& cut) {
        const auto headroom = [&](u32 element) { return std::max(0, brief_.most_costs[element] - cuts_.cost_of(element)); };
        i32 whole = 0;
        for (const u32 element : cut.elements) whole += headroom(element);
        const double share = double(cut.shortfall + brief_.extra) / std::max(1, whole);
        for (const u32 element : cut.elements) {
            const double rise = std::min<double>(headroom(element), brief_.grain * std::ceil(share * headroom(element) / brief_.grain));
            if (rise > 0 && !std::exchange(is_raised_[element], true)) found_.raised.push_back(element);
            cuts_.set_cost(element, cuts_.cost_of(element) + i32(rise));
        }
        if (found_.raised.size() > brief_.most_raised) throw TooManyRaised{};
        return cut.shortfall - whole;
    }

    // Overstates the costs of the cut's elements, until the search from this node is done.
    void pass_over(i32 lacking) {
        found_.has_passed_over_a_part = true;
        const i32 each = brief_.grain * (1 + lacking / brief_.grain / i32(cut_.elements.size()));
        for (const u32 element : cut_.elements) {
            true_costs_.push_back({element, cuts_.cost_of(element)}), is_passed_over_[element] = true;
            cuts_.set_cost(element, std::min(Flow::kUnbreakable, cuts_.cost_of(element) + each));
        }
        const auto is_free = [&](u32 element) { return cuts_.price_of(element) == 0; };
        if (std::all_of(cut_.elements.begin(), cut_.elements.end(), is_free)) cuts_.set_cost(cut_.elements[0], Flow::kUnbreakable);
    }

    void restore_true_costs() {
        for (; !true_costs_.empty(); true_costs_.pop_back()) cuts_.set_cost(true_costs_.back().first, true_costs_.back().second);
    }

    // A part pays a share of the whole, so it falls by a share too.
    void lower(i32 amount) {
        const double before = (whole_.costs.empty() ? parts_ : whole_).costs.back();
        for (i32& cost : whole_.costs) cost -= amount;
        for (i32& cost : parts_.costs) cost = i32(cost * std::max(0.0, before - amount) / std::max(1.0, before));
        found_.excess -= amount;
    }

    const Arcs& arcs_;
    const Brief& brief_;
    Requirement whole_, parts_;
    CheapCuts cuts_;
    CheapCuts::Cut cut_;
    Findings found_;
    vector<std::pair<u32, i32>> true_costs_;  // of the elements that are overstated for now
    vector<u8> is_raised_, is_passed_over_;  // by element
    double total_weight_;
    Incidence seeds_{0, [](auto) {}};  // by round
};

}  // namespace gpurel::contraction
