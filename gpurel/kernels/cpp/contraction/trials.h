// Turns a word of labels into each trial's chance of being down, and outages drawn from it.
#pragma once

#include <optional>

#include "elsewhere.h"
#include "outage.h"
#include "solver.h"

namespace gpurel::contraction {

// What is noted of each outage. Use in chance_tables.py has the same numbers.
enum Use : u32 { kEssentials, kLevels, kCuts };

struct Order {
    const double* chances;  // by element: that it has failed, if it is marked
    const u8* is_protected;  // by element: see thinning.h
    Use use;
    u32 draws;              // outages for each trial
    double least_chance;    // a trial with less has none drawn
    double negligible;
};

struct Solved {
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

inline Solved solve_word(const Network& network, Labels labels, const Order& order, Dice word_dice) {
    Solved solved;
    solved.by_loss.resize(network.spare + 2);
    Remnants remnants(network, labels);
    std::optional<Elsewhere> elsewhere;
    if (order.use == kLevels) elsewhere.emplace(network.element_count, labels.unmarked, order.chances, word_dice.named(kLanes));
    Losses losses(network.spare, order.negligible);
    vector<u32> elements;
    vector<u8> failed;
    for (u32 lane = 0; lane < kLanes; ++lane) {
        losses.clear();
        const Remnant remnant = remnants.of(lane, losses, elements);
        losses.chances.clear();
        for (const u32 element : elements) losses.chances.push_back(order.chances[element]);
        Dice dice = word_dice.named(lane);
        Thinning thinning(elements, order.is_protected, dice);
        const Loss loss = Solver(network, losses, thinning).solve(remnant);
        thinning.add_to(solved.thinning);
        losses.add_to(loss, solved.by_loss);
        solved.chances.push_back(losses.at(loss, network.spare + 1));
        solved.thinned.push_back(thinning.count / std::max(1.0, double(elements.size())));
        if (solved.chances.back() <= order.least_chance || order.draws == 0) continue;

        const Layout layout(remnant, network.needed());
        for (u32 draw = 0; draw < order.draws; ++draw) {
            losses.draw_outage(loss, dice, failed);
            losses.work += (order.use == kLevels ? 30 : 12) * double(elements.size());
            Outage outage(layout, failed);
            if (order.use == kLevels) {
                const double share = (draw * kLanes + lane + dice.share()) / (order.draws * kLanes);
                const u32 outside = elsewhere->failures(lane, elements, share);
                const auto ending = outage.unwind(std::accumulate(failed.begin(), failed.end(), outside), dice);
                solved.notes.push_back(u64(ending.cut_size) << 32 | ending.failures);
                continue;
            }
            for (const u32 each : order.use == kCuts ? outage.take_minimal_cut(dice) : outage.essentials()) {
                solved.notes.push_back(elements[each]);
            }
            if (order.use == kCuts) solved.notes.push_back(kNone);
        }
        solved.lanes.resize(solved.notes.size(), lane);
    }
    solved.work = losses.work;
    return solved;
}

}  // namespace gpurel::contraction
