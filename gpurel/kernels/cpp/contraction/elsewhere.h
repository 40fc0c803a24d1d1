// How many elements have failed outside a remnant. A spectrum needs that, and no more of them.
#pragma once

#include <array>

#include "losses.h"

namespace gpurel::contraction {

// The count below which this share of a binomial law lies.
inline u32 binomial_quantile(u32 trials, double chance, double share) {
    if (chance == 0 || chance >= 1) return chance == 0 ? 0 : trials;
    constexpr double kLeast = 1e-16;  // of the likeliest count's chance
    const double odds = chance / (1 - chance);
    const auto rise_after = [&](u32 count) { return odds * (trials - count) / (count + 1); };
    const auto fall_before = [&](u32 count) { return (count + 1) / (odds * (trials - count)); };
    const u32 likeliest = std::min(trials, u32((trials + 1.0) * chance));
    double below = 0, rest = 1, term = 1;
    for (u32 count = likeliest; count < trials && term > kLeast; ++count) rest += term *= rise_after(count);
    term = 1;
    for (u32 count = likeliest; count > 0 && term > kLeast;) below += term *= fall_before(--count);
    // Most draws lie near the likeliest count, so the walk starts there.
    u32 count = likeliest;
    double left = share * (below + rest) - below;
    for (term = 1; left < 0 && count > 0 && term > 0;) left += term *= fall_before(--count);
    while (count >= likeliest && count < trials && (left -= term) >= 0 && term > 0) term *= rise_after(count++);
    return count;
}

// Most elements have one chance. Their failures are binomial, and the caller can spread its draws
// evenly over that law. The others are watched, and one draw of each serves all the trials of a word.
class Elsewhere {
public:
    // A star may be settled only if it has at most so many links, and all have the usual chance.
    static constexpr u32 kMostLinks = 32;
    using StarsByLinks = std::array<u32, kMostLinks + 1>;

    Elsewhere(const IslandList& list, const vector<u32>& watched, const double* chances, double usual, Dice dice)
        : chances_(chances), usual_(usual), dice_(dice) {
        for (u32 lane = 0; lane < kLanes; ++lane) whole_[lane].usual_marked = list.marked[lane];
        for (size_t place = 0; place < watched.size(); ++place) {
            const bool fails = fails_if_marked(watched[place]);
            for_each_lane(~list.watched[place], [&](u32 lane) { --whole_[lane].usual_marked, whole_[lane].others_failed += fails; });
        }
    }

    // `kept` counts the settled stars that were not lost. Each of those has a link that works.
    u32 failures(u32 lane, const vector<u32>& inside, const StarsByLinks& kept, double share, Dice& dice) const {
        Counts outside = whole_[lane];
        for (const u32 element : inside) {
            chances_[element] == usual_ ? --outside.usual_marked : outside.others_failed -= fails_if_marked(element);
        }
        for (u32 links = 1; links <= kMostLinks; ++links) {
            if (kept[links] == 0) continue;
            outside.usual_marked -= links * kept[links];
            outside.others_failed += failures_in_stars(kept[links], links, dice);
        }
        return outside.others_failed + binomial_quantile(outside.usual_marked, usual_, share);
    }

private:
    struct Counts {
        u32 usual_marked = 0, others_failed = 0;
    };

    bool fails_if_marked(u32 element) const { return dice_.share_at(element) < chances_[element]; }

    // It draws how many of the stars have each number of failures, from the highest down.
    u32 failures_in_stars(u32 stars, u32 links, Dice& dice) const {
        double odds[kMostLinks] = {1}, at_most[kMostLinks] = {1};
        for (u32 failed = 1; failed < links; ++failed) {
            odds[failed] = odds[failed - 1] * (links - failed + 1) / failed * usual_ / (1 - usual_);
            at_most[failed] = at_most[failed - 1] + odds[failed];
        }
        u32 total = 0;
        for (u32 failed = links; --failed > 0;) {
            const u32 count = binomial_quantile(stars, odds[failed] / at_most[failed], dice.share());
            stars -= count, total += count * failed;
        }
        return total;
    }

    const double* chances_;
    double usual_;
    Dice dice_;
    std::array<Counts, kLanes> whole_;
};

}  // namespace gpurel::contraction
