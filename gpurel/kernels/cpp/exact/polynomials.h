// Runs a program of sums and products of polynomials, for methods/exact/polynomials.py.
#pragma once

#include <cmath>

#include "circuit.h"

namespace gpurel::exact {

// A number and its derivative.
struct Dual {
    double value = 0, slope = 0;

    void operator+=(Dual other) { value += other.value, slope += other.slope; }
    Dual operator*(Dual other) const { return {value * other.value, value * other.slope + slope * other.value}; }
};

inline double magnitude(double number) { return std::abs(number); }
inline double magnitude(Dual number) { return std::abs(number.value) + std::abs(number.slope); }

struct Operation {
    u32 is_product, one, other;
};

// Its values are 0, 1 and z, then the inputs, and then the result of each operation.
template <class Number>
class Polynomial {
public:
    // Terms below `tiny` are dropped from both ends, and with them most of the work.
    void run(const Operation* operations, size_t count, const Number* inputs, size_t input_count, double tiny,
             Watch& watch) {
        terms_.assign(1, Number{1});
        terms_.insert(terms_.end(), inputs, inputs + input_count);
        values_ = {{0, 0, 0}, {0, 0, 1}, {0, 1, 1}};
        for (size_t input = 0; input < input_count; ++input) keep({input + 1, 0, 1}, tiny);
        for (size_t place = 0; place < count; ++place) {
            const Terms one = values_[operations[place].one], other = values_[operations[place].other];
            keep(operations[place].is_product ? multiply(one, other, tiny) : add(one, other), tiny);
            watch.worked(double(20 + one.length * other.length / 2));
        }
    }

    void write(u32 value, Number* by_power) const {
        const Terms found = values_[value];
        std::copy_n(terms_.data() + found.start, found.length, by_power + found.lowest);
    }

private:
    static constexpr size_t kAtOnce = 8;

    struct Terms {
        size_t start, lowest, length;
    };

    Terms zeros(size_t lowest, size_t length) {
        terms_.resize(terms_.size() + length);
        return {terms_.size() - length, lowest, length};
    }

    void keep(Terms found, double tiny) {
        while (found.length && magnitude(terms_[found.start + found.length - 1]) < tiny) --found.length;
        while (found.length && magnitude(terms_[found.start]) < tiny) ++found.start, ++found.lowest, --found.length;
        values_.push_back(found);
    }

    Terms add(Terms one, Terms other) {
        if (!one.length || !other.length) return one.length ? one : other;
        const size_t lowest = std::min(one.lowest, other.lowest);
        const Terms sum = zeros(lowest, std::max(one.lowest + one.length, other.lowest + other.length) - lowest);
        for (const Terms each : {one, other}) {
            Number* const to = terms_.data() + sum.start + (each.lowest - lowest);
            for (size_t i = 0; i < each.length; ++i) to[i] += terms_[each.start + i];
        }
        return sum;
    }

    Terms multiply(Terms one, Terms other, double tiny) {
        if (one.length > other.length) std::swap(one, other);
        if (!one.length) return {0, 0, 0};
        const Terms product = zeros(one.lowest + other.lowest, one.length + other.length - 1);
        const Number* __restrict const from = terms_.data() + other.start;
        for (size_t shift = 0; shift < one.length; shift += kAtOnce) {
            const size_t count = std::min(kAtOnce, one.length - shift);
            Number factors[kAtOnce] = {};
            double largest = 0;
            for (size_t k = 0; k < count; ++k) {
                largest = std::max(largest, magnitude(factors[k] = terms_[one.start + shift + k]));
            }
            size_t first = 0, stop = other.length;
            while (first < stop && largest * magnitude(from[first]) < tiny) ++first;
            while (first < stop && largest * magnitude(from[stop - 1]) < tiny) --stop;
            add_products(factors, count, from + first, stop - first, terms_.data() + product.start + shift + first);
        }
        return product;
    }

    // Several factors go at once, since storing a sum costs more than making it.
    static void add_products(const Number* factors, size_t count, const Number* __restrict from, size_t length,
                             Number* __restrict to) {
        const size_t middle = count == kAtOnce && length > kAtOnce ? length - kAtOnce + 1 : 0;
        for (size_t k = 0; k < count; ++k) {
            const size_t head = middle ? kAtOnce - 1 - k : length;
            for (size_t i = 0; i < head; ++i) to[i + k] += factors[k] * from[i];
            for (size_t i = head + middle; i < length; ++i) to[i + k] += factors[k] * from[i];
        }
        for (size_t i = kAtOnce - 1; i < kAtOnce - 1 + middle; ++i) {
            Number sum = to[i];
            for (size_t k = 0; k < kAtOnce; ++k) sum += factors[k] * from[i - k];
            to[i] = sum;
        }
    }

    vector<Number> terms_;
    vector<Terms> values_;
};

}  // namespace gpurel::exact
