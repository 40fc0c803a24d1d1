// Picks items out of a long run, 64 at a time, by way of a bit for each.
// Writing each item as it is judged is slower: the place of a store then depends on the test before
// it, and many processors hold back every later load until that place is known.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

constexpr u32 kChosenAtOnce = 64;

KERNEL_INLINE u32 smaller(u32 a, u32 b) { return a < b ? a : b; }
KERNEL_INLINE u32 larger(u32 a, u32 b) { return a < b ? b : a; }

template <class Visit>
KERNEL_INLINE void for_each_bit(u64 bits, Visit visit) {
    for (; bits != 0; bits &= bits - 1) visit(u32(__builtin_ctzll(bits)));
}

// Calls take(place), in order, for each place below `size` where is_chosen(place) holds.
template <class IsChosen, class Take>
KERNEL_INLINE void choose(u32 size, IsChosen is_chosen, Take take) {
    for (u32 first = 0; first < size; first += kChosenAtOnce) {
        u64 bits = 0;
        const u32 count = smaller(size - first, kChosenAtOnce);
        for (u32 i = 0; i < count; ++i) bits = bits >> 1 | u64(is_chosen(first + i)) << 63;
        for_each_bit(bits >> (kChosenAtOnce - count), [&](u32 i) KERNEL_LAMBDA { take(first + i); });
    }
}

// Packs the indices that matter into `kept`, which may be where they come from. Returns how many.
template <class IndexAt, class Matters>
KERNEL_INLINE u32 keep_those(u32 size, IndexAt index_at, Matters matters, Plane kept) {
    u32 count = 0;
    choose(size, [&](u32 place) { return matters(index_at(place)); },
           [&](u32 place) { kept.scalar(count++) = index_at(place); });
    return count;
}

// A bit for each of up to 64 numbers from `first` on: the top bit of test(a Word of them).
// The array must have room for all 64.
template <class Test>
KERNEL_INLINE u64 test_numbers(const u32* numbers, u32 first, u32 size, Test test) {
    u64 bits = 0;
    KERNEL_UNROLL
    for (u32 i = 0; i < kChosenAtOnce; i += kParts) {
        Word some;
        __builtin_memcpy(&some, numbers + first + i, sizeof some);
        bits |= u64(top_bits(test(some))) << i;
    }
    return size - first < kChosenAtOnce ? bits & ((1ull << (size - first)) - 1) : bits;
}

}  // namespace
}  // namespace gpurel
