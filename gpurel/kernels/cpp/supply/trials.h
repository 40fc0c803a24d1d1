// Turns a word's list of islands into sums for each node, for each element, and for the totals.
#pragma once

#include <mutex>

#include "ledger.h"
#include "solved_remnant.h"

namespace gpurel::supply {

using contraction::for_each_lane;
using contraction::kLanes;
using contraction::Star;

// Measure in experiments/contraction/supply_sample.py has the same numbers, and says what they are.
enum Measure : u32 { kDown, kFrequency = 3, kGain = 5, kTotals = 8, kMeasures };
enum Total : u32 { kUnserved, kCustomersDown, kInterruptions, kWork, kThinned, kFirstLimit };
constexpr u32 kGroups = 32;

// What hangs on a node of the core, as far as the rest of the network lets it be supplied.
struct Load {
    double demand, customers;
    double interruptions;  // that those customers have from the rest
};

// A state of the whole network, and what it counts for.
struct DrawnState {
    double loss, weight;
    vector<u32> failures;
};

// The network with its core left out, and solved.
struct Surroundings {
    const BlockSolver& supply;
    const vector<double>& demands;

    // Half of the states are drawn by their chance, and half by that times their size.
    // in_core(is_by_size, failures, cut_off) draws the core's part, and returns its size.
    template <class InCore>
    DrawnState draw(Dice& dice, double mean_in_core, InCore in_core) const {
        const double mean = supply.mean_size() + mean_in_core, share = 2 * mean * dice.share();
        DrawnState outage{0, 1, {}};
        vector<u32> cut_off;
        double size = supply.draw(share < supply.mean_size(), dice, outage.failures, cut_off);
        size += in_core(supply.mean_size() <= share && share < mean, outage.failures, cut_off);
        if (mean > 0) outage.weight = 2 * mean / (mean + size);
        if (cut_off.empty() && supply.tree().members.size() + 1 == demands.size()) return outage;
        const vector<u8> is_off = supply.without_supply(cut_off);
        for (size_t node = 0; node < is_off.size(); ++node) outage.loss += is_off[node] * demands[node];
        return outage;
    }
};

struct SupplyOrder {
    Core core;
    vector<Load> loads;       // by node of the core
    vector<u32> nodes;        // the network's number for each of those
    vector<u32> elements;     // likewise
    vector<double> limits;    // on the loss, rising
    u32 lanes_to_a_draw;      // 0 for no draws
    bool weighs_elements;
};

// For one batch. Any number of threads may add words to it.
class SupplySums {
public:
    SupplySums(SupplyOrder order, Surroundings surroundings) : order_(std::move(order)), surroundings_(surroundings) {
        for (const Load& load : order_.loads) whole_ = {whole_.demand + load.demand, whole_.customers + load.customers, whole_.interruptions + load.interruptions};
    }

    Ledger ledger{kMeasures};

    // Returns the outages that it drew.
    vector<DrawnState> add_word(const u32* list, Dice word_dice, u64 word, contraction::ThinningLog& thinning) {
        const contraction::Network& network = order_.core.network;
        Word sums{vector<u32>(network.node_count(), kNone), {}, {}, {}, vector<Powers>(order_.weighs_elements * order_.elements.size()), vector<double>(kFirstLimit + order_.limits.size()), {}};
        contraction::Remnants remnants = remnants_in(contraction::IslandList(list, 0));
        for (u32 lane = 0; lane < kLanes; ++lane) {
            Dice dice = word_dice.named(lane);
            const Remnant remnant = remnants.of(lane);
            SolvedRemnant solved(order_.core, remnant, dice);
            add_trial(remnant, solved, lane, sums), solved.thinning.add_to(thinning);
            if (has_a_draw(lane)) add_draw(remnant, solved, dice, sums);
        }
        enter(sums, word);
        return std::move(sums.outages);
    }

private:
    using Powers = std::array<double, 3>;
    using Moments = std::array<double, kGain>;

    struct Word {
        vector<u32> rows;           // by node, if some lane has not reached it
        vector<Moments> unreached;  // by row: summed over those lanes
        vector<u32> lanes;          // by row: those lanes
        Moments reached[kLanes];
        vector<Powers> gains;       // by element
        vector<double> totals;
        vector<DrawnState> outages;
    };

    bool has_a_draw(u32 lane) const { return order_.lanes_to_a_draw != 0 && lane % order_.lanes_to_a_draw == 0; }

    // A lone node beside the root's component is cut off only when all its links fail, and that much is known.
    // So it is left out of a trial, unless that trial draws a state or weighs the elements.
    contraction::Remnants remnants_in(const contraction::IslandList& list) const {
        const contraction::Network& network = order_.core.network;
        contraction::Remnants remnants(network);
        u32 needs_all = order_.weighs_elements ? ~0u : 0;
        for (u32 lane = 0; lane < kLanes; ++lane) needs_all |= u32(has_a_draw(lane)) << lane;
        const auto note_root = [&](u32 node, u32 lanes, const u32* = nullptr) { needs_all |= node == order_.core.root ? lanes : 0; };
        list.for_each_row(network, [&](Star star, u32 lanes) { star.for_each_node(network, [&](u32 node) { note_root(node, lanes); }); }, note_root);
        const auto add_star = [&](Star star, u32 lanes) {
            for_each_lane(star.leaves == 0 ? lanes & needs_all : lanes, [&](u32 lane) { remnants.add(star, lane); });
        };
        list.for_each_row(network, add_star, [&](u32 node, u32 lanes, const u32* unmarked) { remnants.add(node, lanes, unmarked); });
        return remnants;
    }

    static Moments moments_of(Chance each) {
        return {each.down, each.down * each.down, each.down * each.down * each.down, each.frequency, each.frequency * each.frequency};
    }

    template <size_t kSize>
    static void add_to(std::array<double, kSize>& sums, const std::array<double, kSize>& terms) {
        for (size_t place = 0; place < kSize; ++place) sums[place] += terms[place];
    }

    void add_trial(const Remnant& remnant, SolvedRemnant& solved, u32 lane, Word& sums) const {
        const vector<u32>& unreached = remnant.unreached;
        const bool is_any_reached = unreached.size() < order_.loads.size();
        Load reached = is_any_reached ? whole_ : Load{};
        for (size_t place = 0; is_any_reached && place < unreached.size(); ++place) {
            const Load& load = order_.loads[unreached[place]];
            reached = {std::max(0.0, reached.demand - load.demand), reached.customers - load.customers, reached.interruptions - load.interruptions};
        }
        const vector<double> demands = remnant.weights(whole_.demand * is_any_reached, [&](u32 node) { return order_.loads[node].demand; });
        vector<double> weights(solved.supply->graph().node_count());
        for (size_t node = 0; node < demands.size(); ++node) weights[solved.numbers[node]] += demands[node];
        Watch nobody([] {});
        const vector<Chance> outages = solved.supply->solve(std::move(weights), nobody);
        const auto count = [&](const Load& load, Chance outage) {
            sums.totals[kUnserved] += load.demand * outage.down;
            sums.totals[kCustomersDown] += load.customers * outage.down;
            sums.totals[kInterruptions] += load.customers * outage.frequency - load.interruptions * outage.down;
        };
        count(reached, outages[0]), sums.reached[lane] = moments_of(outages[0]);
        for (size_t place = 0; place < unreached.size(); ++place) {
            const u32 node = unreached[place];
            const Chance whole = outages[solved.numbers[remnant.node_of[place + 1]]], own = solved.own[place + 1];
            const Chance outage{whole.down - own.down, whole.frequency - own.frequency};
            if (sums.rows[node] == kNone) sums.rows[node] = u32(sums.unreached.size()), sums.unreached.push_back({}), sums.lanes.push_back(0);
            sums.lanes[sums.rows[node]] |= 1u << lane;
            count(order_.loads[node], outage), add_to(sums.unreached[sums.rows[node]], moments_of(outage));
        }
        sums.totals[kWork] += solved.work;
        sums.totals[kThinned] += solved.thinning.count / std::max(1.0, double(remnant.elements.size()));
        if (!order_.weighs_elements) return;
        vector<double> gains(remnant.elements.size());
        solved.supply->weigh_elements([&](u32 element, double gain) { gains[element] += gain * solved.exposures[element]; });
        for (size_t element = 0; element < gains.size(); ++element) {
            const double gain = gains[element] / whole_.demand;
            if (gain > 0) add_to(sums.gains[remnant.elements[element]], {gain, gain * gain, gain * gain * gain});
        }
    }

    void add_draw(const Remnant& remnant, const SolvedRemnant& solved, Dice& dice, Word& sums) const {
        const vector<u32>& unreached = remnant.unreached;
        const BlockSolver& supply = *solved.supply;
        DrawnState outage = surroundings_.draw(dice, supply.mean_size(), [&](bool is_by_size, vector<u32>& failures, vector<u32>& cut_off) {
            vector<u32> own_failures, own_cut_off;
            const double size = supply.draw(is_by_size, dice, own_failures, own_cut_off);
            for (const u32 element : own_failures) failures.push_back(order_.elements[remnant.elements[element]]);
            const vector<u8> is_off = supply.without_supply(own_cut_off);
            auto next = order_.nodes.begin();
            for (size_t place = 0; place < unreached.size(); ++place, ++next) {
                const auto reached = std::exchange(next, order_.nodes.begin() + unreached[place]);
                if (is_off[0]) cut_off.insert(cut_off.end(), reached, next);
                if (is_off[solved.numbers[remnant.node_of[place + 1]]]) cut_off.push_back(*next);
            }
            if (is_off[0]) cut_off.insert(cut_off.end(), next, order_.nodes.end());
            return size;
        });
        for (size_t place = 0; place < order_.limits.size() && outage.loss > order_.limits[place]; ++place) {
            sums.totals[kFirstLimit + place] += outage.weight * order_.lanes_to_a_draw;
        }
        sums.totals[kWork] += 6 * double(surroundings_.demands.size() + surroundings_.supply.tree().blocks.size());
        sums.outages.push_back(std::move(outage));
    }

    // The column after the last node's has what all of them get. A node that is ever unreached takes that back,
    // rounded alike, so that one which is far safer than most keeps its digits.
    void enter(Word& sums, u64 word) {
        const u32 node_count = u32(sums.rows.size());
        Moments of_all{};
        for (const Moments& each : sums.reached) add_to(of_all, each);
        for (size_t row = 0; row < sums.lanes.size() && of_all[kDown] > 0; ++row) {
            for_each_lane(~sums.lanes[row], [&](u32 lane) { add_to(sums.unreached[row], sums.reached[lane]); });
        }
        const std::lock_guard turn(mutex_);
        for (u32 measure = 0; measure < kGain; ++measure) {
            ledger.add(measure, node_count, of_all[measure]);
            for (u32 node = 0; node < node_count; ++node) {
                if (sums.rows[node] == kNone) continue;
                ledger.add(measure, node, sums.unreached[sums.rows[node]][measure]);
                ledger.add(measure, node, -of_all[measure]);
            }
        }
        for (u32 element = 0; element < sums.gains.size(); ++element) {
            for (u32 power = 0; power < 3; ++power) ledger.add(kGain + power, element, sums.gains[element][power]);
        }
        for (u32 total = 0; total < sums.totals.size(); ++total) ledger.add(kTotals, total * kGroups + u32(word % kGroups), sums.totals[total]);
    }

    const SupplyOrder order_;
    Surroundings surroundings_;
    Load whole_{};
    std::mutex mutex_;
};

}  // namespace gpurel::supply
