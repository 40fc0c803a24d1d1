// Turns a word of labels into each trial's chance of being down, and outages drawn from it.
#pragma once

#include <optional>

#include "elsewhere.h"
#include "outage.h"
#include "solver.h"

namespace gpurel::contraction {

// What is noted of each outage. Notes in experiments/contraction/outages.py has the same numbers.
enum Notes : u32 { kEssentials, kLevels, kCuts };

struct OutageOrder {
    const double* chances;  // by element: that it has failed, if it is marked
    const u8* is_protected;  // by element: see thinning.h
    Notes noted;
    u32 draws;              // outages for each trial
    double least_chance;    // a trial with less has none drawn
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

inline OutageWord solve_word(const Network& network, Labels labels, const OutageOrder& order, Dice word_dice) {
    OutageWord solved;
    solved.by_loss.resize(network.spare + 2);
    Remnants remnants(network, labels);
    std::optional<Elsewhere> elsewhere;
    if (order.noted == kLevels) elsewhere.emplace(network.element_count, labels.unmarked, order.chances, word_dice.named(kLanes));
    Losses losses(network.spare, order.negligible);
    vector<u8> failed;
    for (u32 lane = 0; lane < kLanes; ++lane) {
        losses.clear();
        const Remnant remnant = remnants.of(lane);
        const WeightedGraph graph = WeightedGraph::of(remnant, network);
        const vector<u32>& elements = remnant.elements;
        losses.work += remnant.work;
        losses.chances.clear();
        for (const u32 element : elements) losses.chances.push_back(order.chances[element]);
        Dice dice = word_dice.named(lane);
        Thinning thinning(elements, order.is_protected, dice);
        const Loss loss = Solver(network, losses, thinning).solve(graph);
        thinning.add_to(solved.thinning);
        losses.add_to(loss, solved.by_loss);
        solved.chances.push_back(losses.at(loss, network.spare + 1));
        solved.thinned.push_back(thinning.count / std::max(1.0, double(elements.size())));
        if (solved.chances.back() <= order.least_chance || order.draws == 0) continue;

        const Layout layout(graph, network.needed());
        for (u32 draw = 0; draw < order.draws; ++draw) {
            losses.draw_outage(loss, dice, failed);
            losses.work += (order.noted == kLevels ? 30 : 12) * double(elements.size());
            Outage outage(layout, failed);
            if (order.noted == kLevels) {
                const double share = (draw * kLanes + lane + dice.share()) / (order.draws * kLanes);
                const u32 outside = elsewhere->failures(lane, elements, share);
                const auto ending = outage.unwind(std::accumulate(failed.begin(), failed.end(), outside), dice);
                solved.notes.push_back(u64(ending.cut_size) << 32 | ending.failures);
                continue;
            }
            for (const u32 each : order.noted == kCuts ? outage.take_minimal_cut(dice) : outage.essentials()) {
                solved.notes.push_back(elements[each]);
            }
            if (order.noted == kCuts) solved.notes.push_back(kNone);
        }
        solved.lanes.resize(solved.notes.size(), lane);
    }
    solved.work = losses.work;
    return solved;
}

}  // namespace gpurel::contraction
