// Every node's chance of being cut off, from one sweep forward and one back.
//
// Forward gives the chance of each state. Back gives, for each state and slot, the chance that the node
// there ends up cut off. A frequency is the slope of a chance, as each element's rises by its own frequency.
#pragma once

#include <array>

#include "frontier.h"

namespace gpurel::supply {

struct Limits {
    double most_states;
    double most_bytes;
};

constexpr double kStateNanoseconds = 120;

class SupplyDiagram {
public:
    // It is not `built` if it would pass the limits. They lose what it takes.
    SupplyDiagram(Steps steps, Limits& limits, Watch& watch) : steps_(std::move(steps.all)), slots_(steps.slots), starts_{0} {
        const double bytes_each = double(2 * sizeof(Arc) + sizeof(Chance) + sizeof(double) * (slots_ + 1));
        const double most = std::min({limits.most_states, limits.most_bytes / bytes_each, 4e9});
        vector<Frontier> states(1), next;
        vector<u32> table;
        double to_come = steps.guess, own = 1;
        for (const Step& step : steps_) {
            // Later layers are guessed from this one, and the guess is given some slack.
            const double guess = states.size() < 5000 ? 0 : to_come * double(states.size()) / own / 5;
            if (double(starts_.back() + states.size()) + guess > most) break;
            to_come -= own = step.size;
            cross(step, states, next, table);
            starts_.push_back(starts_.back() + states.size());
            watch.worked(40.0 * double(states.size()));
            states.swap(next);
        }
        built = !steps_.empty() && starts_.size() > steps_.size();
        limits.most_states -= double(starts_.back());
        if (built) limits.most_bytes -= double(starts_.back()) * bytes_each;
    }

    bool built;

    size_t states() const { return starts_.back(); }

    // Both arrays are by node. Returns the mean weight that is cut off.
    double solve(const Chance* chances, const double* weights, Chance* outages, Watch& watch) {
        arriving_.assign(states() + 1, {0, 0}), arriving_[0] = {1, 0};
        for_states([&](size_t layer, size_t state) {
            const Chance own = chance_of(chances, steps_[layer].element), here = arriving_[state];
            Chance &failed = arriving_[child(layer, state, 1)], &working = arriving_[child(layer, state, 0)];
            failed.down += own.down * here.down;
            failed.frequency += own.down * here.frequency + own.frequency * here.down;
            working.down += (1 - own.down) * here.down;
            working.frequency += (1 - own.down) * here.frequency - own.frequency * here.down;
        });
        cut_off_.assign((states() + 1) * slots_, 0), later_.assign(states() + 1, 0);
        vector<double> slopes, slopes_after(slots_);
        for (size_t layer = steps_.size(); layer-- > 0; slopes.swap(slopes_after)) {
            const Step& step = steps_[layer];
            const Chance own = chance_of(chances, step.element);
            const double up = 1 - own.down;
            slopes.resize((starts_[layer + 1] - starts_[layer]) * slots_);
            Chance outage{0, 0};
            for (size_t state = starts_[layer]; state < starts_[layer + 1]; ++state) {
                double *const here = &cut_off_[state * slots_], *const slope = &slopes[(state - starts_[layer]) * slots_];
                const Arc working = arcs_[2 * state], failed = arcs_[2 * state + 1];
                const auto mix = [&](u32 slot, u32 if_working, u32 if_failed) {
                    const auto slope_of = [&](const Arc& arc, u32 heir) { return heir >= kSupplied ? 0 : slopes_after[arc.child * slots_ + heir]; };
                    const double low = fate(child(layer, state, 0), if_working), high = fate(child(layer, state, 1), if_failed);
                    here[slot] = up * low + own.down * high;
                    slope[slot] = up * slope_of(working, if_working) + own.down * slope_of(failed, if_failed) + own.frequency * (high - low);
                };
                for (u32 slot = 0; slot < slots_; ++slot) mix(slot, slot, slot);
                for (u32 end = 0; end < 2; ++end) {
                    if (step.leaves[end]) mix(step.slots[end], working.heirs[end], failed.heirs[end]);
                }
                later_[state] = up * later_[child(layer, state, 0)] + own.down * later_[child(layer, state, 1)];
                if (step.entering == kNone) continue;
                later_[state] += weights[step.entering] * here[step.slots[0]];
                outage.down += arriving_[state].down * here[step.slots[0]];
                outage.frequency += arriving_[state].frequency * here[step.slots[0]] + arriving_[state].down * slope[step.slots[0]];
            }
            if (step.entering != kNone) outages[step.entering] = {std::min(1.0, outage.down), std::max(0.0, outage.frequency)};
            watch.worked(8.0 * double(slopes.size()));
        }
        return later_[0];
    }

    // After solve(): calls add(element, the mean weight that its failure cuts off).
    template <class Add>
    void weigh_elements(const Chance* chances, const double* weights, Add add) const {
        // By state and slot: the mean weight that shares its fate, times the state's chance.
        vector<double> held(slots_), held_after;
        for (size_t layer = 0; layer < steps_.size(); ++layer, held.swap(held_after)) {
            const Step& step = steps_[layer];
            const double down = chance_of(chances, step.element).down;
            held_after.assign((layer + 1 < steps_.size() ? starts_[layer + 2] - starts_[layer + 1] : 1) * slots_, 0);
            double gain = 0;
            for (size_t state = starts_[layer]; state < starts_[layer + 1]; ++state) {
                Held here{};
                std::copy_n(&held[(state - starts_[layer]) * slots_], slots_, here.begin());
                if (step.entering != kNone) here[step.slots[0]] = arriving_[state].down * weights[step.entering];
                double losses[2];
                for (u32 failed = 0; failed < 2; ++failed) {
                    const Held after = handed_on(here, layer, state, failed);
                    losses[failed] = mean_loss(after, child(layer, state, failed), arriving_[state].down);
                    double* const next = &held_after[arcs_[2 * state + failed].child * slots_];
                    for (u32 slot = 0; slot < slots_; ++slot) next[slot] += (failed ? down : 1 - down) * after[slot];
                }
                gain += losses[1] - losses[0];
            }
            if (step.element != kNone) add(step.element, std::max(0.0, gain));
        }
    }

    // After solve(): lists the failures of a state that is drawn with its chance times its loss.
    void draw_by_loss(const Chance* chances, const double* weights, Dice& dice, vector<u32>& failures) const {
        Held held{};
        for (size_t layer = 0, state = 0; layer < steps_.size(); ++layer) {
            const Step& step = steps_[layer];
            if (step.entering != kNone) held[step.slots[0]] = weights[step.entering];
            const double down = chance_of(chances, step.element).down;
            const Held after[] = {handed_on(held, layer, state, 0), handed_on(held, layer, state, 1)};
            const double if_working = (1 - down) * mean_loss(after[0], child(layer, state, 0), 1);
            const double if_failed = down * mean_loss(after[1], child(layer, state, 1), 1);
            const bool failed = dice.share() * (if_working + if_failed) < if_failed;
            if (failed) failures.push_back(step.element);
            held = after[failed], state = child(layer, state, failed);
        }
    }

private:
    struct Arc {
        u32 child;  // its place in the next layer
        u8 heirs[2];
    };

    // By slot, and then for kSupplied and kCutOff.
    using Held = std::array<double, 16>;

    void cross(const Step& step, const vector<Frontier>& states, vector<Frontier>& next, vector<u32>& table) {
        u32 shift = 62;
        while (1ull << (64 - shift) < 3 * states.size()) --shift;
        table.assign(1ull << (64 - shift), kNone), next.clear();
        for (const Frontier& state : states) {
            for (u32 failed = 0; failed < 2; ++failed) {
                Frontier frontier = state;
                Arc arc;
                frontier.take(step, failed && step.element != kNone, arc.heirs);
                size_t place = frontier.hash() >> shift;
                while (table[place] != kNone && !(next[table[place]] == frontier)) place = (place + 1) & (table.size() - 1);
                if (table[place] == kNone) table[place] = u32(next.size()), next.push_back(frontier);
                arc.child = table[place];
                arcs_.push_back(arc);
            }
        }
    }

    template <class Visit>
    void for_states(Visit visit) const {
        for (size_t layer = 0; layer < steps_.size(); ++layer) {
            for (size_t state = starts_[layer]; state < starts_[layer + 1]; ++state) visit(layer, state);
        }
    }

    size_t child(size_t layer, size_t state, u32 failed) const { return starts_[layer + 1] + arcs_[2 * state + failed].child; }
    double fate(size_t state, u32 heir) const { return heir >= kSupplied ? heir - kSupplied : cut_off_[state * slots_ + heir]; }

    Held handed_on(Held held, size_t layer, size_t state, u32 failed) const {
        const Step& step = steps_[layer];
        for (u32 end = 0; end < 2; ++end) {
            if (step.leaves[end]) held[arcs_[2 * state + failed].heirs[end]] += std::exchange(held[step.slots[end]], 0);
        }
        return held;
    }

    double mean_loss(const Held& held, size_t state, double chance) const {
        double loss = held[kCutOff] + chance * later_[state];
        for (u32 slot = 0; slot < slots_; ++slot) loss += held[slot] * cut_off_[state * slots_ + slot];
        return loss;
    }

    vector<Step> steps_;
    u32 slots_;
    vector<size_t> starts_;    // of each layer's states. One more state follows the last
    vector<Arc> arcs_;         // by state: if its element works, and if it has failed
    vector<Chance> arriving_;  // by state
    vector<double> cut_off_;   // by state and slot
    vector<double> later_;     // by state: the mean loss among the nodes that have yet to enter
};

}  // namespace gpurel::supply
