// The frontier sweep. It leaves a decision diagram, with a layer of states for each edge.
#pragma once

#include "sharing.h"

namespace gpurel::exact {

// Places in the next layer.
struct Children {
    u32 failed;
    u32 working;
};

// Every layer starts with the states kDown and kUp, and after the last there are only those.
// At the end of a block, kUp leads on to the first state of the next.
struct LayeredDiagram {
    vector<u32> edges;
    vector<vector<Children>> layers;

    u32 root() const { return layers.empty() ? kUp : kOpen; }
};

struct Limits {
    double most_states;
    double most_bytes;
    // What the caller's sums will take: in all layers, and in the largest.
    double bytes_per_state;
    double bytes_across;
    double state_nanoseconds;
};

// As it was built, or as predicted when it was given up.
struct Size {
    double states = 0;
    double bytes = 0;
    u32 width = 0;
    bool fits = false;
};

// Numbers the distinct states of a layer, from kOpen.
template <class State>
class StateSet {
public:
    vector<State> states;

    void reset(size_t most) {
        states.clear();
        states.reserve(most);
        for (shift_ = 60; (size_t(1) << (64 - shift_)) < most + most / 2;) --shift_;
        table_.assign(size_t(1) << (64 - shift_), 0);
    }

    size_t place_of(const State& state) const {
        const size_t place = state.hash() >> shift_;
        __builtin_prefetch(&table_[place]);
        return place;
    }

    void prefetch_rival(size_t place) const {
        __builtin_prefetch(states.data() + (std::max<u32>(table_[place], kOpen) - kOpen));
    }

    u32 add(const State& state, size_t place) {
        for (; table_[place] != 0; place = (place + 1) & (table_.size() - 1)) {
            if (states[table_[place] - kOpen] == state) return table_[place];
        }
        states.push_back(state);
        return table_[place] = u32(states.size()) - 1 + kOpen;
    }

private:
    vector<u32> table_;
    u32 shift_ = 0;
};

template <class State>
class Sweep {
public:
    Sweep(const vector<Step>& steps, u32 spare, const Limits& limits, Watch& watch)
        : steps_(steps), spare_(spare), limits_(limits), watch_(watch) {
        for (const Step& step : steps) ++steps_left_[step.width];
    }

    Size run(LayeredDiagram& diagram) {
        vector<State> states(1);
        for (const Step& step : steps_) {
            note(states.size());
            if (const Size size = predict(); !size.fits) return size;
            if (vector<Children> layer = cross(step, states); step.kind != Step::kNoChoice) {
                diagram.layers.push_back(std::move(layer));
            } else if (!diagram.layers.empty()) {
                for (Children& children : diagram.layers.back()) children = {layer[children.failed].working, layer[children.working].working};
            }
            states.swap(next_.states);
            --steps_left_[step.width];
            width_ = step.width;
            if (step.ends_block && &step != &steps_.back()) {
                states.resize(1);
                for (Children& children : diagram.layers.back()) {
                    for (u32* child : {&children.failed, &children.working}) *child = *child == kUp ? kOpen : kDown;
                }
            }
        }
        return size_of(states_, across_);
    }

private:
    static constexpr size_t kBatch = 64;
    // Fewer states say too little of how they grow with the width.
    static constexpr double kEnoughToPredict = 20000;
    // A prediction must pass the limits by a factor, which falls as the layers grow.
    static constexpr double kMostDoubt = 4, kLeastDoubt = 1.25;
    // A state may have two children, and each of those up to three places in the table.
    static constexpr double kOwnBytesAcross = 3 * sizeof(State) + 6 * sizeof(u32);

    void note(size_t count) {
        states_ += double(count + kOpen);
        if (double(count) > across_) across_ = double(count), width_across_ = std::max(width_, 1u);
    }

    Size size_of(double states, double across) const {
        const double bytes = states * (sizeof(Children) + limits_.bytes_per_state) +
                             across * std::max(kOwnBytesAcross, limits_.bytes_across) +
                             double(steps_.size()) * (sizeof(Step) + 64);
        return {states, bytes, 0, states <= limits_.most_states && bytes <= limits_.most_bytes && across < 1e9};
    }

    // The states of a layer are taken to be a power of its width. That errs low, as a rule.
    Size predict() const {
        const Size so_far = size_of(states_, across_);
        if (so_far.fits && across_ < kEnoughToPredict) return so_far;
        double to_come = 0, across = across_;
        for (u32 width = 0; width <= kWidest; ++width) {
            if (steps_left_[width] == 0) continue;
            const double states = std::pow(across_, double(width) / width_across_);
            to_come += steps_left_[width] * states, across = std::max(across, states);
        }
        const double doubt = std::max(kLeastDoubt, kMostDoubt * std::cbrt(kEnoughToPredict / across_));
        if (size_of(states_ + to_come / doubt, std::max(across_, across / doubt)).fits) return so_far;
        return size_of(states_ + to_come, across);
    }

    // A batch of children is made before any is looked up, so that the cache misses overlap.
    vector<Children> cross(const Step& step, const vector<State>& states) {
        vector<Children> layer(states.size() + kOpen);
        layer[kUp] = {kUp, kUp};
        next_.reset(2 * states.size());
        State waiting[2 * kBatch];
        size_t places[2 * kBatch];
        u32* answers[2 * kBatch];
        for (size_t first = 0; first < states.size(); first += kBatch) {
            const size_t stop = std::min(states.size(), first + kBatch);
            u32 count = 0;
            const auto settle = [&](u32& child) {
                child = waiting[count].leave(step, spare_);
                if (child == kOpen) places[count] = next_.place_of(waiting[count]), answers[count++] = &child;
            };
            for (size_t index = first; index < stop; ++index) {
                Children& children = layer[index + kOpen];
                State state = states[index];
                state.enter(step, spare_);
                if (step.kind == Step::kNoChoice) state.join(step, spare_);
                waiting[count] = state;
                settle(children.failed);
                children.working = kNone;
                if (state.join(step, spare_)) waiting[count] = state, settle(children.working);
            }
            for (u32 each = 0; each < count; ++each) next_.prefetch_rival(places[each]);
            for (u32 each = 0; each < count; ++each) *answers[each] = next_.add(waiting[each], places[each]);
            for (size_t index = first + kOpen; index < stop + kOpen; ++index) {
                if (layer[index].working == kNone) layer[index].working = layer[index].failed;
            }
            watch_.worked(50 * kBatch);
        }
        return layer;
    }

    const vector<Step>& steps_;
    u32 spare_;
    const Limits& limits_;
    Watch& watch_;
    StateSet<State> next_;
    std::array<u32, kWidest + 1> steps_left_ = {};  // by width
    double states_ = 0, across_ = 0;
    u32 width_ = 0, width_across_ = 1;
};

inline Size build(LayeredDiagram& diagram, const Circuit& circuit, const Limits& limits, Watch& watch) {
    if (circuit.edges.empty()) return {0, 0, 0, true};
    const Size hopeless{kInfinity, kInfinity, 0, false};
    if (circuit.spare > kMostSpare || 3.0 * circuit.edge_count() > limits.most_states) return hopeless;
    const double most_states = std::min(limits.most_states, limits.most_bytes / sizeof(Children));
    diagram.edges = OrderFinder(circuit, limits.state_nanoseconds, most_states, watch).edges_in_order();
    vector<Step> steps = diagram.edges.empty() ? vector<Step>() : plan_steps(circuit, diagram.edges);
    if (!steps.empty() && !circuit.needs.empty()) share_elements(circuit, steps, diagram.edges);
    if (steps.empty()) return hopeless;
    u32 width = 0, slots = 0;
    for (const Step& step : steps) {
        width = std::max(width, step.width);
        slots = std::max({slots, step.ends[0].slot + 1u, step.ends[1].slot + 1u});
    }
    const auto run = [&](auto state) { return Sweep<decltype(state)>(steps, circuit.spare, limits, watch).run(diagram); };
    const auto run_with = [&](auto state) { return circuit.needs.empty() ? run(state) : run(SharingState<decltype(state)>()); };
    Size size = slots < 16 ? run_with(State<16>()) : run_with(State<32>());
    size.width = width;
    if (!size.fits) diagram = {};
    return size;
}

}  // namespace gpurel::exact
