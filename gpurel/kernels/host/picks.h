// The host's step of Floyd's sampling: the picks come from vectors, and are marked one at a time.
#pragma once

#include "../random.h"

namespace gpurel {
namespace {

// A plane beyond this size does not stay in a core's own cache.
constexpr u64 kCachedBytes = 1 << 20;

// A load that misses holds up the marks behind it, and a prefetch does not.
__attribute__((noinline)) void prefetch_places(Plane plane, const Word* places) {
    const u32 *const cells = &plane.scalar(0), *const each = reinterpret_cast<const u32*>(places);
    for (u32 i = 0; i < kTrialsPerWord * kParts; ++i) __builtin_prefetch(cells + each[i], 1);
}

// Sets each lane's bit at its place, which counts 32-bit cells. Returns the lanes that had it set.
KERNEL_INLINE Word mark_places(Plane plane, const Word* places) {
    constexpr u32 kLanesAtOnce = 8;
    u32* const cells = &plane.scalar(0);
    alignas(Word) u32 taken[kParts];
#pragma GCC unroll 1
    for (u32 part = 0; part < kParts; ++part) {
        const u32* const column = reinterpret_cast<const u32*>(places) + part;
        u32 found = 0;
        KERNEL_UNROLL
        for (u32 first = 0; first < kTrialsPerWord; first += kLanesAtOnce) {
            // Loading a few places before any store keeps the loads from queueing behind the stores.
            u32 some[kLanesAtOnce];
            KERNEL_UNROLL
            for (u32 i = 0; i < kLanesAtOnce; ++i) some[i] = column[(first + i) * kParts];
            KERNEL_UNROLL
            for (u32 i = 0; i < kLanesAtOnce; ++i) {
                const u32 lane = 1u << (first + i), before = cells[some[i]];
                cells[some[i]] = before | lane;
                found |= before & lane;
                asm("" : "+r"(found));  // or the compiler would hoard the terms on the stack
            }
        }
        taken[part] = found;
    }
    return *reinterpret_cast<const Word*>(taken);
}

// Marks one draw below `bound` in every lane. Returns the lanes whose pick was marked already.
KERNEL_INLINE Word mark_picks(const Random& random, u32 bound, u32 level, Plane marked) {
    Word places[kTrialsPerWord], least = splat(~0u);
#pragma GCC unroll 1
    for (u32 first = 0; first < kTrialsPerWord; first += kWordsAtOnce) {
        const Blocks bits = random.draw({bound, level, first / 4}, {bound, level, first / 4 + 1});
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            Word high, low;
            multiply(bits.words[i], bound, high, low);
            places[first + i] = high * kParts + part_numbers();
            least = low < least ? low : least;
        }
    }
    // These are the picks of draw_below unless it rejects one, which takes a low half this small.
    if (__builtin_expect(any(below(least, bound)), 0)) {
        for (u32 first = 0; first < kTrialsPerWord; first += kWordsAtOnce) {
            const Blocks picks = draw_below(random, bound, level, first);
            for (u32 i = 0; i < kWordsAtOnce; ++i) {
                places[first + i] = picks.words[i] * kParts + part_numbers();
            }
        }
    }
    if (u64(bound) * sizeof(Word) > kCachedBytes) prefetch_places(marked, places);
    return mark_places(marked, places);
}

}  // namespace
}  // namespace gpurel
