// How the host marks a mask's picks: they come from vectors, and are marked one at a time.
#pragma once

#include "../random.h"

namespace gpurel {
namespace {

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
    return mark_places(marked, places);
}

// Lost picks are marked too, at their own place, since a branch would often be guessed wrong.
template <u32 kCount>
KERNEL_INLINE void mark_lane(Plane marked, const Word (&places)[kCount], u32 bit, u32 lost) {
    constexpr u32 kAtOnce = 4;
    u32* const cells = &marked.scalar(0);
#pragma GCC unroll 1
    for (u32 first = 0; first < kCount; first += kAtOnce) {
        Word spots[kAtOnce], wanted = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kAtOnce; ++i) {
            spots[i] = places[first + i] * kParts + part_numbers();
            wanted |= places[first + i] ^ lost;
        }
        if (!any(wanted)) continue;
        // Loading them back is quicker than taking them out of the vectors.
        asm("" : "+m"(spots));
        const u32* const each = reinterpret_cast<const u32*>(spots);
#pragma GCC unroll 64
        for (u32 i = 0; i < kAtOnce * kParts; ++i) cells[each[i]] |= bit;
    }
}

}  // namespace
}  // namespace gpurel
