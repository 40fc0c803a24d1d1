// Carries figures through a reduction's merges. Each array has a place for every term, and merge m
// makes the term `first + m`. No sum has a negative part, so small chances keep their digits.
#pragma once

#include "reduction.h"

namespace gpurel::exact {

struct Terms {
    const Merge* merges;
    size_t count;
    size_t first;

    // From the elements' chances of being down and up, to those of every term.
    void spread_chances(double* q, double* p) const {
        for (size_t m = 0, term = first; m < count; ++m, ++term) {
            const auto [kind, a, b] = merges[m];
            const double either_works = p[a] + q[a] * p[b];
            if (kind == kParallel) {
                q[term] = q[a] * q[b], p[term] = either_works;
            } else if (kind == kSeries || either_works == 0) {
                q[term] = q[a] + p[a] * q[b], p[term] = p[a] * p[b];
            } else {
                q[term] = (q[a] * p[b] + p[a] * q[b]) / either_works, p[term] = p[a] * p[b] / either_works;
            }
            // Rounding would build up along a chain, and could pass 1.
            (q[term] < p[term] ? p : q)[term] = 1 - std::min(q[term], p[term]);
        }
    }

    // The chain rule: from the slopes of a figure in some terms' q, to those in the elements'.
    void gather_slopes(const double* q, const double* p, double* slopes) const {
        for (size_t m = count; m-- > 0;) {
            const auto [kind, a, b] = merges[m];
            const double either_works = p[a] + q[a] * p[b];
            const auto slope_beside = [&, kind = kind](u32 other) {
                if (kind != kThrough) return kind == kParallel ? q[other] : p[other];
                return either_works > 0 ? (p[other] / either_works) * (p[other] / either_works) : 0;
            };
            slopes[a] += slopes[first + m] * slope_beside(b);
            slopes[b] += slopes[first + m] * slope_beside(a);
        }
    }

    // From the elements' costs, to that of the cheapest set whose failure fails each term.
    void spread_costs(double* costs) const {
        for (size_t m = 0; m < count; ++m) {
            const auto [kind, a, b] = merges[m];
            costs[first + m] = kind == kParallel ? costs[a] + costs[b] : std::min(costs[a], costs[b]);
        }
    }

    // Hands each label that is not negative down to the elements in its term.
    void gather_labels(std::int64_t* labels) const {
        for (size_t m = count; m-- > 0;) {
            if (labels[first + m] >= 0) labels[merges[m].one] = labels[merges[m].other] = labels[first + m];
        }
    }
};

}  // namespace gpurel::exact
