// Elements that several edges need. Each gets a layer before the first of those, and a bit in the state
// until the last. So a diagram still has one layer for each element.
#pragma once

#include "frontier.h"

namespace gpurel::exact {

// Turns steps and an order of the edges into those of the elements. No step is left if too many are open at once.
inline void share_elements(const Circuit& circuit, vector<Step>& steps, vector<u32>& order) {
    const Incidence needs(circuit.edge_count(), [&](auto add) {
        for (const auto [edge, element] : circuit.needs) add(edge, element);
    });
    vector<u32> uses_left(circuit.element_count), elements;
    for (const auto [edge, element] : circuit.needs) ++uses_left[element];
    vector<u64> bits(uses_left.size());
    vector<Step> all;
    u64 open = 0;
    // An open element doubles the states, and a node about triples them.
    const auto widened = [&](u32 width) { return std::min(kWidest, width + 2 * u32(__builtin_popcountll(open)) / 3); };
    const auto add_layer = [&](u32 element, u64 bit, u32 width) {
        Step step{};
        step.kind = Step::kSharedElement, step.bits = bit, step.width = widened(width);
        all.push_back(step), elements.push_back(element);
    };
    for (u32 element = 0; element < uses_left.size(); ++element) {
        if (uses_left[element] == 0) add_layer(element, 0, 0);
    }
    for (size_t place = 0; place < steps.size(); ++place) {
        Step step = steps[place];
        u32 own = kNone;
        for (const u32 element : needs[order[place]]) {
            if (own == kNone && bits[element] == 0 && uses_left[element] == 1) {
                own = element;
                continue;
            }
            if (bits[element] == 0) {
                if (~open == 0) return steps.clear();
                open |= bits[element] = ~open & (open + 1);
                add_layer(element, bits[element], place ? steps[place - 1].width : 0);
            }
            step.bits |= bits[element];
            if (--uses_left[element] == 0) step.last_bits |= bits[element];
        }
        open ^= step.last_bits;
        step.width = widened(step.width), step.kind = own == kNone ? Step::kNoChoice : Step::kEdge;
        all.push_back(step);
        if (own != kNone) elements.push_back(own);
    }
    steps = std::move(all), order = std::move(elements);
}

// A step's element has failed after enter(), and works after join().
template <class Frontier>
class SharingState {
public:
    bool operator==(const SharingState& other) const { return failed_ == other.failed_ && frontier_ == other.frontier_; }
    u64 hash() const { return (frontier_.hash() ^ failed_ ^ failed_ >> 29) * 0x94d049bb133111ebull; }

    void enter(const Step& step, u32 spare) {
        if (step.kind == Step::kSharedElement) failed_ |= step.bits;
        else frontier_.enter(step, spare);
    }

    bool join(const Step& step, u32 spare) {
        if (step.kind != Step::kSharedElement) return (failed_ & step.bits) == 0 && frontier_.join(step, spare);
        failed_ &= ~step.bits;
        return true;
    }

    Verdict leave(const Step& step, u32 spare) {
        failed_ &= ~step.last_bits;
        return step.kind == Step::kSharedElement ? kOpen : frontier_.leave(step, spare);
    }

private:
    Frontier frontier_;
    u64 failed_ = 0;
};

}  // namespace gpurel::exact
