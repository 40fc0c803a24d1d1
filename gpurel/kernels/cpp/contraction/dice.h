// Random numbers for the host's share of a trial: SplitMix64 (Steele, Lea and Flood, 2014).
#pragma once

#include "network.h"

namespace gpurel::contraction {

class Dice {
public:
    explicit Dice(u64 seed) : state_(mix(seed)) {}

    // Others, that depend on nothing but these and the key.
    Dice named(u64 key) const { return Dice(state_ ^ mix(key + kStep)); }

    u64 bits_at(u64 place) const { return mix(state_ + place * kStep); }
    double share_at(u64 place) const { return share_of(bits_at(place)); }
    double share() { return share_of(mix(state_ += kStep)); }
    u32 below(u32 limit) { return u32(share() * limit); }

    // One of the places, as likely as its weight. Some weight must be above 0.
    u32 pick(const vector<double>& weights) {
        double left = share() * std::accumulate(weights.begin(), weights.end(), 0.0);
        u32 chosen = 0;
        for (u32 place = 0; place < weights.size() && left >= 0; ++place) {
            if (weights[place] > 0) chosen = place;
            left -= weights[place];
        }
        return chosen;
    }

private:
    static constexpr u64 kStep = 0x9e3779b97f4a7c15ull;

    static u64 mix(u64 bits) {
        bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ull;
        bits = (bits ^ bits >> 27) * 0x94d049bb133111ebull;
        return bits ^ bits >> 31;
    }
    static double share_of(u64 bits) { return double(std::int64_t(bits >> 11)) * 0x1p-53; }

    u64 state_;
};

}  // namespace gpurel::contraction
