// How a GPU thread marks a mask's picks.
#pragma once

#include "../random.h"

namespace gpurel {
namespace {

// Marks one draw below `bound` in every lane. Returns the lanes whose pick was marked already.
KERNEL_INLINE Word mark_picks(const Random& random, u32 bound, u32 level, Plane marked) {
    Word taken = splat(0);
    KERNEL_NO_UNROLL
    for (u32 first_lane = 0; first_lane < kTrialsPerWord; first_lane += kWordsAtOnce) {
        const Blocks picks = draw_below(random, bound, level, first_lane);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            const u32 lane = 1u << (first_lane + i);
            taken |= fetch_or(marked, picks.words[i], lane) & lane;
        }
    }
    return taken;
}

template <u32 kCount>
KERNEL_INLINE void mark_lane(Plane marked, const Word (&places)[kCount], u32 bit, u32 lost) {
    KERNEL_UNROLL
    for (u32 i = 0; i < kCount; ++i) {
        if (places[i] != lost) marked[places[i]] |= bit;
    }
}

}  // namespace
}  // namespace gpurel
