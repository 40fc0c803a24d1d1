// Simplifies a remnant that is too tangled to solve. Some elements are made safe at random, and the
// rest weaker to make up for it. That leaves the mean as it was.
#pragma once

#include <cmath>

#include "dice.h"

namespace gpurel::contraction {

// How far each element was thinned, in each trial that thinned it. A plan allows for that.
struct ThinningLog {
    vector<u32> elements;
    vector<double> depths;  // -ln of the chance of having come through it
};

class Thinning {
public:
    // `elements` has the network's number for each of the remnant's, and `is_protected` goes by those.
    Thinning(const vector<u32>& elements, const u8* is_protected, Dice& dice) : elements_(elements), is_protected_(is_protected), dice_(dice) {}

    u32 count = 0;

    bool is_protected(u32 element) const { return is_protected_[elements_[element]]; }

    // Calls divide(element, divisor) for each of these whose chance is to change. A divisor of infinity makes
    // it safe. Protected elements lie in likely cuts, so they are thinned only once no other is left.
    template <class ChanceOf, class Divide>
    void thin(const vector<u32>& candidates, ChanceOf chance_of, Divide divide) {
        const auto is_open = [&](u32 element) { return element != kNone && chance_of(element) > 0 && chance_of(element) < 1; };
        const auto is_unprotected = [&](u32 element) { return is_open(element) && !is_protected(element); };
        const bool spares_protected = std::any_of(candidates.begin(), candidates.end(), is_unprotected);
        depths_.resize(elements_.size());
        for (const u32 element : candidates) {
            if (!(spares_protected ? is_unprotected(element) : is_open(element))) continue;
            const double kept = std::max(kKept, chance_of(element));
            divide(element, dice_.share() < kept ? kept : HUGE_VAL);
            depths_[element] -= std::log(kept), ++count;
        }
    }

    void add_to(ThinningLog& log) const {
        for (size_t element = 0; element < depths_.size(); ++element) {
            if (depths_[element] > 0) log.elements.push_back(elements_[element]), log.depths.push_back(depths_[element]);
        }
    }

private:
    static constexpr double kKept = 0.6;

    const vector<u32>& elements_;
    const u8* is_protected_;
    Dice& dice_;
    vector<double> depths_;
};

}  // namespace gpurel::contraction
