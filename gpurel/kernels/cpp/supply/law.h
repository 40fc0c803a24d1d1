// The exact law of the weight that is cut off, for a small network. A state of the sweep has its weights too.
#pragma once

#include <array>
#include <optional>

#include "frontier.h"

namespace gpurel::supply {

// For each of some rising limits, the chance that more is cut off. Weights are whole numbers, and every node
// has a link. There is no answer if it would take more than `most_states`.
inline std::optional<vector<double>> chances_of_more(const Graph& graph, const Chance* chances, const double* weights,
                                                     const vector<double>& limits, double most_states, Watch& watch) {
    constexpr u32 kMostSlots = 8;
    struct State {
        Frontier frontier;
        double lost;
        std::array<double, kMostSlots> held;  // each component's weight, at its lowest slot
        double chance;

        auto key() const { return std::tie(frontier.labels, frontier.failed, lost, held); }
    };
    const Incidence links_at = links_by_node(graph.node_count(), graph.links);
    const Steps steps(graph, links_at, greedy_order(graph, links_at));
    if (steps.all.empty() || steps.slots > kMostSlots) return {};
    const double too_much = limits.back() + 1;
    double beyond_all = 0;
    vector<State> states{{{}, 0, {}, 1}}, next;
    for (const Step& step : steps.all) {
        if ((most_states -= double(states.size())) < 0) return {};
        const double down = chance_of(chances, step.element).down;
        next.clear();
        for (const State& state : states) {
            for (const bool failed : {false, true}) {
                Frontier frontier = state.frontier;
                u8 heirs[2];
                frontier.take(step, failed, heirs);
                double held[16] = {};
                std::copy(state.held.begin(), state.held.end(), held);
                if (step.entering != kNone) held[step.slots[0]] = weights[step.entering];
                for (u32 end = 0; end < 2; ++end) {
                    if (step.leaves[end]) held[heirs[end]] += std::exchange(held[step.slots[end]], 0);
                }
                State child{frontier, state.lost + held[kCutOff], {}, state.chance * (failed ? down : 1 - down)};
                for (u32 slot = 0; slot < steps.slots; ++slot) {
                    if (const u32 label = frontier.at(slot); label != 0) (label > kMostSlots ? child.lost : child.held[label - 1]) += held[slot];
                }
                for (double& weight : child.held) weight = std::min(weight, too_much - child.lost);
                if (child.lost >= too_much) beyond_all += child.chance;
                else if (child.chance > 0) next.push_back(child);
            }
        }
        std::stable_sort(next.begin(), next.end(), [](const State& a, const State& b) { return a.key() < b.key(); });
        states.clear();
        for (const State& state : next) {
            if (!states.empty() && states.back().key() == state.key()) states.back().chance += state.chance;
            else states.push_back(state);
        }
        watch.worked(300.0 * double(next.size()));
    }
    vector<double> found(limits.size(), beyond_all);
    for (const State& state : states) {
        for (size_t place = 0; place < limits.size() && state.lost > limits[place]; ++place) found[place] += state.chance;
    }
    return found;
}

}  // namespace gpurel::supply
