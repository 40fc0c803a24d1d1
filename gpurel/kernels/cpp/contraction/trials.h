// Turns a word's list of islands into each trial's chance of being down, and outages drawn from it.
#pragma once

#include <optional>

#include "elsewhere.h"
#include "outage.h"
#include "solver.h"

namespace gpurel::contraction {

// What is noted of each outage. Notes in experiments/contraction/outages.py has the same numbers.
enum Notes : u32 { kEssentials, kLevels, kCuts };

struct OutageOrder {
    vector<double> chances;   // by element: that it has failed, if it is marked
    vector<u8> is_protected;  // by element: see thinning.h
    vector<u32> watched;      // for kLevels, the elements whose chance is not the highest
    Notes noted;
    u32 draws;            // outages for each trial
    double least_chance;  // a trial with less has none drawn
    double negligible;
};

struct OutageWord {
    vector<double> chances;    // by trial
    vector<double> thinned;    // by trial: how often each element was, on average
    vector<double> by_loss;    // summed over the trials
    // What the outages had: essential elements, or for kLevels, a cut's size times 2^32 plus the
    // failures. For kCuts, each minimal cut's elements, and then kNone.
    vector<u64> notes;
    vector<u32> lanes;         // by note
    ThinningLog thinning;
    double work = 0;
};

// Any number of threads may solve words with it.
class OutageSolver {
public:
    OutageSolver(const Network& network, OutageOrder order)
        : network_(network), order_(std::move(order)), usual_(*std::max_element(order_.chances.begin(), order_.chances.end())) {
        reserve_large(lone_nodes_, network.node_count());
        for (u32 node = 0; node < network.node_count(); ++node) lone_nodes_.push_back(odds_of({node, 0}));
    }

    OutageWord solve(const u32* rows, Dice word_dice) const {
        const IslandList list(rows, order_.watched.size());
        Word word{{}, Remnants(network_), Losses(network_.spare, order_.negligible), {}};
        word.solved.by_loss.resize(network_.spare + 2);
        if (order_.noted == kLevels) word.elsewhere.emplace(list, order_.watched, order_.chances.data(), usual_, word_dice.named(kLanes));
        // Their memory serves again, since clearing it afresh would take as long as filling it.
        thread_local vector<SettledStar> settled[kLanes];
        for (vector<SettledStar>& each : settled) each.clear();
        vector<std::pair<Star, u32>> stars;
        stars.reserve(rows[0] / 2);
        list.for_each_row(
            network_, [&](Star star, u32 lanes) { stars.push_back({star, lanes}); },
            [&](u32 node, u32 lanes, const u32* unmarked) { word.remnants.add(node, lanes, unmarked); });
        for (size_t place = 0; place < stars.size(); ++place) {
            prefetch_after(place, stars);
            const Star star = stars[place].first;
            const StarOdds odds = star.leaves == 0 ? lone_nodes_[star.centre] : odds_of(star);
            if (odds.weight == 0) continue;
            for_each_lane(stars[place].second, [&](u32 lane) { odds.links == 0 ? word.remnants.add(star, lane) : settled[lane].push_back({odds, star}); });
        }
        for (u32 lane = 0; lane < kLanes; ++lane) solve_trial(word, lane, settled[lane], word_dice.named(lane));
        word.solved.work = word.losses.work;
        return std::move(word.solved);
    }

private:
    struct Word {
        OutageWord solved;
        Remnants remnants;
        Losses losses;
        std::optional<Elsewhere> elsewhere;
    };

    // Stars lie far apart in a large network's arrays. Each step here reads what the one before has fetched.
    __attribute__((always_inline)) void prefetch_after(size_t place, const vector<std::pair<Star, u32>>& stars) const {
        constexpr size_t kAhead = 16;
        if (place + 3 * kAhead >= stars.size()) return;
        const Star near = stars[place + kAhead].first, middle = stars[place + 2 * kAhead].first, far = stars[place + 3 * kAhead].first;
        if (far.leaves == 0) __builtin_prefetch(&lone_nodes_[far.centre]);
        else network_.links_at.prefetch(far.centre);
        if (middle.leaves != 0) __builtin_prefetch(network_.links_at[middle.centre].begin());
        if (near.leaves == 0) return;
        for (const u32 index : network_.links_at[near.centre]) __builtin_prefetch(&network_.links[index]), __builtin_prefetch(&order_.chances[index]);
    }

    // With no links, it is left to the solver.
    StarOdds odds_of(Star star) const {
        StarOdds odds{1, 0, 0};
        bool is_usual = true;
        star.for_each_node(network_, [&](u32 node) { odds.weight += network_.weights[node]; });
        star.for_each_exit(network_, [&](u32 element) {
            const double chance = element == kNone ? 0 : order_.chances[element];
            odds.chance *= chance, ++odds.links, is_usual &= chance == usual_;
        });
        if (order_.noted == kLevels && !(is_usual && odds.links <= Elsewhere::kMostLinks)) odds.links = 0;
        return odds;
    }

    void solve_trial(Word& word, u32 lane, vector<SettledStar>& settled, Dice dice) const {
        OutageWord& solved = word.solved;
        Losses& losses = word.losses;
        const u32 listed_weight = word.remnants.weight_in(lane);
        u32 hub_weight = network_.total_weight - listed_weight, settled_links = 0;
        for (const SettledStar& star : settled) hub_weight -= star.weight, settled_links += star.links;
        // Stars can hang on the hub only while it is the heaviest part, and too heavy to spare, without them.
        if (hub_weight <= std::max(network_.spare, listed_weight)) {
            for (const SettledStar& each : settled) word.remnants.add(each.star, lane);
            settled.clear(), settled_links = 0;
        }
        const Remnant remnant = word.remnants.of(lane);
        WeightedGraph graph = WeightedGraph::of(remnant, network_);
        losses.clear();
        losses.work += remnant.work;
        losses.chances.clear();
        for (const u32 element : remnant.elements) losses.chances.push_back(order_.chances[element]);
        graph.nodes[0].hanging = losses.of_stars(settled);
        Thinning thinning(remnant.elements, order_.is_protected.data(), dice);
        const Loss loss = Solver(network_, losses, thinning).solve(graph);
        thinning.add_to(solved.thinning);
        losses.add_to(loss, solved.by_loss);
        solved.chances.push_back(losses.at(loss, network_.spare + 1));
        solved.thinned.push_back(thinning.count / std::max(1.0, double(remnant.elements.size() + settled_links)));
        if (solved.chances.back() <= order_.least_chance) return;

        Elsewhere::StarsByLinks stars{};
        if (order_.noted == kLevels) for (const SettledStar& star : settled) ++stars[star.links];
        for (u32 draw = 0; draw < order_.draws; ++draw) {
            const double share = (draw * kLanes + lane + dice.share()) / (order_.draws * kLanes);
            vector<u8> failed;
            vector<u32> lost;
            losses.draw_outage(loss, dice, failed, lost);
            WeightedGraph drawn = graph;
            vector<u32> elements = remnant.elements;
            Elsewhere::StarsByLinks kept = stars;
            for (const u32 place : lost) {
                split_off(settled[place], drawn, elements);
                if (order_.noted == kLevels) --kept[settled[place].links];
            }
            failed.resize(elements.size(), true);
            losses.work += (order_.noted == kLevels ? 45 : 27) * double(elements.size());
            const Layout layout(drawn, network_.needed());
            Outage outage(layout, failed);
            if (order_.noted == kLevels) {
                const u32 outside = word.elsewhere->failures(lane, elements, kept, share, dice);
                const auto ending = outage.unwind(std::accumulate(failed.begin(), failed.end(), outside), dice);
                solved.notes.push_back(u64(ending.cut_size) << 32 | ending.failures);
                continue;
            }
            for (const u32 each : order_.noted == kCuts ? outage.take_minimal_cut(dice) : outage.essentials()) {
                solved.notes.push_back(elements[each]);
            }
            if (order_.noted == kCuts) solved.notes.push_back(kNone);
        }
        solved.lanes.resize(solved.notes.size(), lane);
    }

    // Makes a lost star a node of its own, with its links to the hub.
    void split_off(const SettledStar& lost, WeightedGraph& graph, vector<u32>& elements) const {
        graph.nodes[0].weight -= lost.weight;
        lost.star.for_each_exit(network_, [&](u32 element) {
            graph.links.push_back({0, u32(graph.nodes.size()), u32(elements.size())}), elements.push_back(element);
        });
        graph.nodes.push_back({lost.weight});
    }

    const Network& network_;
    const OutageOrder order_;
    double usual_;
    vector<StarOdds> lone_nodes_;
};

}  // namespace gpurel::contraction
