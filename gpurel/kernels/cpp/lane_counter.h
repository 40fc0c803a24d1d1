// A vertical counter: digit d of every lane's count is one Word.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

// Adds two bits to `sum` in each lane, and returns the carry.
KERNEL_INLINE Word add_two(Word& sum, Word a, Word b) {
    const Word carry = (a & b) | (sum & (a ^ b));
    sum ^= a ^ b;
    return carry;
}

class LaneCounter {
public:
    // Counts, in each lane, the rows below `rows` where bit(row) is set.
    template <class Bit>
    KERNEL_INLINE LaneCounter(Plane digits, u32 rows, Bit bit) : digits_(digits), width_(3) {
        while (rows >> width_) ++width_;
        KERNEL_NO_UNROLL
        for (u32 digit = 3; digit < width_; ++digit) digits_[digit] = splat(0);
        Word ones = splat(0), twos = splat(0), fours = splat(0);
        u32 row = 0;
        // Eight rows at a time, so that only one carry in eight goes to memory.
        KERNEL_NO_UNROLL
        for (; row + 8 <= rows; row += 8) {
            Word quads[2];
            KERNEL_UNROLL
            for (u32 half = 0; half < 2; ++half) {
                const u32 at = row + 4 * half;
                const Word first = add_two(ones, bit(at), bit(at + 1));
                const Word second = add_two(ones, bit(at + 2), bit(at + 3));
                quads[half] = add_two(twos, first, second);
            }
            add(add_two(fours, quads[0], quads[1]), 3);
        }
        digits_[0] = ones;
        digits_[1] = twos;
        digits_[2] = fours;
        KERNEL_NO_UNROLL
        for (; row < rows; ++row) add(bit(row), 0);
    }

    // `limit` is at most the number of rows.
    KERNEL_INLINE Word at_least(u32 limit) const {
        Word enough = splat(~0u);
        KERNEL_NO_UNROLL
        for (u32 digit = 0; digit < width_; ++digit) {
            enough = (limit >> digit & 1) ? enough & digits_[digit] : enough | digits_[digit];
        }
        return enough;
    }

    // The count in one lane of each part.
    KERNEL_INLINE Word in_lane(u32 lane) const {
        Word count = splat(0);
        KERNEL_NO_UNROLL
        for (u32 digit = width_; digit-- > 0;) count = count << 1 | (digits_[digit] >> lane & 1);
        return count;
    }

private:
    KERNEL_INLINE void add(Word carry, u32 digit) {
        KERNEL_NO_UNROLL
        for (; digit < width_; ++digit) {
            const Word before = digits_[digit];
            digits_[digit] = before ^ carry;
            carry &= before;
        }
    }

    Plane digits_;
    u32 width_;
};

}  // namespace
}  // namespace gpurel
