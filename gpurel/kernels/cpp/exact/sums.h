// Sums over a diagram's paths. Each is worked out from the last layer back.
#pragma once

#include <memory>

#include "diagram.h"

namespace gpurel::exact {

// For kLanes sets of chances at once: the chance of ending in `verdict`. No term is negative.
// Lane l of an edge e has failed with chance down[l * edges + e], and works with up[l * edges + e].
template <size_t kLanes>
void sum_chances(const LayeredDiagram& diagram, const double* down, const double* up, Verdict verdict, double* sums,
                 Watch& watch) {
    using Lanes = std::array<double, kLanes>;
    vector<Lanes> after(kOpen), before;
    after[verdict].fill(1);
    for (size_t place = diagram.layers.size(); place-- > 0; after.swap(before)) {
        const vector<Children>& layer = diagram.layers[place];
        Lanes q, p;
        for (size_t lane = 0; lane < kLanes; ++lane) {
            const size_t at = lane * diagram.edges.size() + diagram.edges[place];
            q[lane] = down[at], p[lane] = up[at];
        }
        before.resize(layer.size());
        for (size_t state = 0; state < layer.size(); ++state) {
            const Lanes failed = after[layer[state].failed], working = after[layer[state].working];
            for (size_t lane = 0; lane < kLanes; ++lane) {
                before[state][lane] = q[lane] * failed[lane] + p[lane] * working[lane];
            }
        }
        watch.worked(double(layer.size() * (2 + kLanes)));
    }
    std::copy_n(after[diagram.root()].begin(), kLanes, sums);
}

// About 32 digits, as the sum of two doubles (Dekker, 1971).
struct Precise {
    double high = 0, low = 0;

    friend Precise operator+(Precise a, Precise b) {
        const double sum = a.high + b.high, part = sum - a.high;
        return tidy(sum, (a.high - (sum - part)) + (b.high - part) + (a.low + b.low));
    }
    friend Precise operator*(Precise a, double factor) {
        const double product = a.high * factor;
        return tidy(product, std::fma(a.high, factor, -product) + a.low * factor);
    }
    Precise operator-() const { return {-high, -low}; }

    static Precise tidy(double large, double small) { return {large + small, small - (large + small - large)}; }
};

// Each edge's Birnbaum importance. It is a difference of chances that can be nearly equal, so those
// get twice the digits. `rarer` is the verdict that is less likely.
inline vector<double> birnbaum(const LayeredDiagram& diagram, const double* down, const double* up, Verdict rarer,
                               Watch& watch) {
    const size_t depth = diagram.layers.size();
    vector<vector<double>> arriving(depth + 1);
    arriving[0] = {0, 0, 1};
    for (size_t place = 0; place < depth; ++place) {
        const vector<Children>& layer = diagram.layers[place];
        const double q = down[diagram.edges[place]], p = up[diagram.edges[place]];
        vector<double>& next = arriving[place + 1];
        next.resize(place + 1 < depth ? diagram.layers[place + 1].size() : size_t(kOpen));
        for (size_t state = 0; state < layer.size(); ++state) {
            next[layer[state].failed] += q * arriving[place][state];
            next[layer[state].working] += p * arriving[place][state];
        }
        watch.worked(5.0 * double(layer.size()));
    }
    vector<double> importance(depth);
    vector<Precise> after(kOpen), before;
    after[rarer].high = 1;
    for (size_t place = depth; place-- > 0; after.swap(before)) {
        const vector<Children>& layer = diagram.layers[place];
        const double chance = (rarer == kDown ? down : up)[diagram.edges[place]];
        double sum = 0;
        before.resize(layer.size());
        for (size_t state = 0; state < layer.size(); ++state) {
            Precise more = after[layer[state].failed], less = after[layer[state].working];
            if (rarer == kUp) std::swap(more, less);
            const Precise gap = more + -less;
            before[state] = less + gap * chance;
            sum += arriving[place][state] * gap.high;
        }
        importance[diagram.edges[place]] = std::max(sum, 0.0);
        watch.worked(15.0 * double(layer.size()));
    }
    return importance;
}

// A polynomial for each state of a layer, end to end. Memory that is never reached costs nothing.
class Polynomials {
public:
    explicit Polynomials(size_t most_terms) : terms_(new u32[most_terms]) {}

    const u32* terms(u32 state) const { return terms_.get() + starts_[state]; }
    size_t length(u32 state) const { return starts_[state + 1] - starts_[state]; }
    void clear() { starts_.resize(1); }

    u32* append(size_t length) {
        starts_.push_back(starts_.back() + length);
        return terms_.get() + (starts_.back() - length);
    }

private:
    std::unique_ptr<u32[]> terms_;
    vector<size_t> starts_{0};
};

// The states that are up, modulo a number below 2^31, counted by the sum of their failed edges'
// `shifts`. With shifts of 1 that is the number of failures. The counts are multiplied, as
// polynomials, by `factor`, whose length they keep.
inline vector<u32> count_up(const LayeredDiagram& diagram, const u32* shifts, vector<u32> factor, u32 modulus,
                            Watch& watch) {
    const size_t longest = factor.size();
    while (factor.size() > 1 && factor.back() == 0) factor.pop_back();
    size_t across = kOpen;
    for (const vector<Children>& layer : diagram.layers) across = std::max(across, layer.size());
    Polynomials after(across * longest), before(across * longest);
    after.append(0);
    std::copy(factor.begin(), factor.end(), after.append(factor.size()));
    for (size_t place = diagram.layers.size(); place-- > 0; std::swap(after, before)) {
        const size_t shift = std::min<size_t>(shifts[diagram.edges[place]], longest);
        before.clear();
        for (const Children children : diagram.layers[place]) {
            const size_t kept = after.length(children.working);
            const size_t added = std::min(after.length(children.failed), longest - shift);
            const size_t length = std::max(kept, added ? added + shift : 0);
            const u32* __restrict const failed = after.terms(children.failed);
            u32* __restrict const counts = before.append(length);
            std::fill(std::copy_n(after.terms(children.working), kept, counts), counts + length, 0);
            for (size_t i = 0; i < added; ++i) {
                const u32 over = counts[i + shift] + failed[i] - modulus;
                counts[i + shift] = over + (modulus & (0 - (over >> 31)));
            }
            watch.worked(double(20 + length));
        }
    }
    factor.assign(longest, 0);
    std::copy_n(after.terms(diagram.root()), after.length(diagram.root()), factor.begin());
    return factor;
}

}  // namespace gpurel::exact
