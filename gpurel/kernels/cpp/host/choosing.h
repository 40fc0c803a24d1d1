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

// Bits are quickest to gather from the top down.
KERNEL_INLINE u64 reversed(u64 bits) {
    bits = __builtin_bswap64(bits);
    bits = (bits & 0x0f0f0f0f0f0f0f0full) << 4 | (bits >> 4 & 0x0f0f0f0f0f0f0f0full);
    bits = (bits & 0x3333333333333333ull) << 2 | (bits >> 2 & 0x3333333333333333ull);
    return (bits & 0x5555555555555555ull) << 1 | (bits >> 1 & 0x5555555555555555ull);
}

// Calls take(place), in order, for each place below `size` where is_chosen(place) holds.
template <class IsChosen, class Take>
KERNEL_INLINE void choose(u32 size, IsChosen is_chosen, Take take) {
    for (u32 first = 0; first < size; first += kChosenAtOnce) {
        u64 bits = 0;
        const u32 count = smaller(size - first, kChosenAtOnce);
#pragma GCC unroll 4
        for (u32 i = 0; i < count; ++i) bits = 2 * bits + is_chosen(first + i);
        for_each_bit(reversed(bits) >> (kChosenAtOnce - count), [&](u32 i) KERNEL_LAMBDA { take(first + i); });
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

}  // namespace
}  // namespace gpurel
