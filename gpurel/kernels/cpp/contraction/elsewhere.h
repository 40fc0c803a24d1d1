// How many elements have failed outside a remnant. A spectrum needs that, and no more of them.
#pragma once

#include <array>

#include "dice.h"
#include "remnants.h"

namespace gpurel::contraction {

// The count below which this share of a binomial law lies.
inline u32 binomial_quantile(u32 trials, double chance, double share) {
    if (chance == 0 || chance == 1) return chance == 0 ? 0 : trials;
    constexpr double kLeast = 1e-20;  // of the likeliest count's chance
    const double odds = chance / (1 - chance);
    const auto rise_after = [&](u32 count) { return odds * (trials - count) / (count + 1); };
    u32 count = std::min(trials, u32((trials + 1.0) * chance));
    double term = 1, total = 1;
    for (u32 above = count; above < trials && term > kLeast; ++above) total += term *= rise_after(above);
    for (term = 1; count > 0 && term > kLeast;) total += term /= rise_after(--count);
    for (double left = share * total; count < trials && (left -= term) >= 0 && term > 0;) term *= rise_after(count++);
    return count;
}

// Most elements have one chance. Their failures are binomial, and the caller can spread its draws
// evenly over that law. For the others, one draw serves all the trials of a word.
class Elsewhere {
public:
    Elsewhere(u32 element_count, const u32* unmarked, const double* chances, Dice dice)
        : chances_(chances), usual_(*std::max_element(chances, chances + element_count)), dice_(dice) {
        // Each byte of these counts for one lane.
        constexpr u32 kAtOnce = 255, kLowBits = 0x01010101;
        for (u32 first = 0; first < element_count; first += kAtOnce) {
            u32 bytes[8] = {};
            for (u32 element = first; element < std::min(element_count, first + kAtOnce); ++element) {
                const u32 marked = ~unmarked[element];
                if (chances[element] == usual_) {
                    for (u32 bit = 0; bit < 8; ++bit) bytes[bit] += marked >> bit & kLowBits;
                } else if (fails_if_marked(element)) {
                    for (u32 lane = 0; lane < kLanes; ++lane) whole_[lane].others_failed += marked >> lane & 1;
                }
            }
            for (u32 lane = 0; lane < kLanes; ++lane) whole_[lane].usual_marked += bytes[lane % 8] >> lane / 8 * 8 & 255;
        }
    }

    u32 failures(u32 lane, const vector<u32>& inside, double share) const {
        Counts outside = whole_[lane];
        for (const u32 element : inside) {
            chances_[element] == usual_ ? --outside.usual_marked : outside.others_failed -= fails_if_marked(element);
        }
        return outside.others_failed + binomial_quantile(outside.usual_marked, usual_, share);
    }

private:
    struct Counts {
        u32 usual_marked = 0, others_failed = 0;
    };

    bool fails_if_marked(u32 element) const { return dice_.share_at(element) < chances_[element]; }

    const double* chances_;
    double usual_;
    Dice dice_;
    std::array<Counts, kLanes> whole_;
};

}  // namespace gpurel::contraction
