// Turns a word of labels into each trial's chance of being down, and outages drawn from it.
#pragma once

#include <array>

#include "outage.h"
#include "solver.h"

namespace gpurel::contraction {

// What is noted of each outage. Use in chance_tables.py has the same numbers.
enum Use : u32 { kEssentials, kLevels, kCuts };

struct Order {
    const double* chances;  // by element: that it has failed, if it is marked
    Use use;
    u32 draws;              // outages for each trial
    double least_chance;    // a trial with less has none drawn
    double negligible;
};

struct Solved {
    vector<double> chances;    // by trial
    vector<u8> is_exact;       // by trial: nothing was thinned
    vector<double> by_loss;    // summed over the trials
    // What the outages had: essential elements, or for kLevels, a cut's size times 2^32 plus the
    // failures. For kCuts, each minimal cut's elements, and then kNone.
    vector<u64> notes;
    vector<u32> lanes;         // by note
    double work = 0;
};

// The failures outside a remnant only count, so one draw for each element serves a whole word.
class Elsewhere {
public:
    Elsewhere(const Network& network, Labels labels, const Order& order, Dice dice) : order_(order), dice_(dice) {
        for (u32 element = 0; order.use == kLevels && element < network.element_count; ++element) {
            if (!fails_if_marked(element)) continue;
            for (u32 lanes = ~labels.unmarked[element]; lanes != 0; lanes &= lanes - 1) ++counts_[size_t(__builtin_ctz(lanes))];
        }
    }

    u32 failures(u32 lane, const vector<u32>& inside) const {
        return counts_[lane] - u32(std::count_if(inside.begin(), inside.end(), [&](u32 each) { return fails_if_marked(each); }));
    }

private:
    bool fails_if_marked(u32 element) const { return dice_.share_at(element) < order_.chances[element]; }

    const Order& order_;
    Dice dice_;
    std::array<u32, Remnants::kLanes> counts_{};
};

inline Solved solve_word(const Network& network, Labels labels, const Order& order, Dice word_dice) {
    Solved solved;
    solved.by_loss.resize(network.spare + 2);
    Remnants remnants(network, labels);
    const Elsewhere elsewhere(network, labels, order, word_dice.named(Remnants::kLanes));
    Losses losses(network.spare, order.negligible);
    vector<u32> elements;
    vector<u8> failed;
    for (u32 lane = 0; lane < Remnants::kLanes; ++lane) {
        losses.clear();
        const Remnant remnant = remnants.of(lane, losses, elements);
        losses.chances.clear();
        for (const u32 element : elements) losses.chances.push_back(order.chances[element]);
        Dice dice = word_dice.named(lane);
        Solver solver(network, losses, dice);
        const Loss loss = solver.solve(remnant);
        losses.add_to(loss, solved.by_loss);
        solved.chances.push_back(losses.at(loss, network.spare + 1)), solved.is_exact.push_back(!solver.has_thinned());
        if (solved.chances.back() <= order.least_chance || order.draws == 0) continue;

        const Layout layout(remnant, network.needed());
        const u32 outside = order.use == kLevels ? elsewhere.failures(lane, elements) : 0;
        for (u32 draw = 0; draw < order.draws; ++draw) {
            losses.draw_outage(loss, dice, failed);
            losses.work += (order.use == kLevels ? 30 : 12) * double(elements.size());
            Outage outage(layout, failed);
            if (order.use == kLevels) {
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
