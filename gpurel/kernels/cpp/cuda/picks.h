// How a GPU thread marks a mask's picks.
#pragma once

#include "../random.h"

namespace gpurel {
namespace {

// Floyd's sampling in every lane.
class Marks {
public:
    KERNEL_INLINE Marks(Plane plane, u32 elements, u32 /*draws*/, bool is_fresh) : plane_(plane), elements_(elements) {
        if (is_fresh) fill(plane, elements, 0);
    }

    KERNEL_INLINE void add(const Random& random, Draws draws, u32 level) const {
        KERNEL_NO_UNROLL
        for (u32 first_lane = 0; first_lane < kTrialsPerWord; first_lane += kWordsAtOnce) {
            Blocks bits = fair_bits(random, draws, level, first_lane);
            KERNEL_NO_UNROLL
            for (u32 bound = draws.bound; bound < draws.bound + draws.count; ++bound) {
                Word taken = 0;
                KERNEL_UNROLL
                for (u32 i = 0; i < kWordsAtOnce; ++i) {
                    const u32 lane = 1u << (first_lane + i);
                    taken |= fetch_or(plane_, next_draw(bits.words[i], bound), lane) & lane;
                }
                if (taken != 0) plane_[bound - 1] |= taken;
            }
        }
    }

    // Flips the marks in the lanes of `flip`.
    KERNEL_INLINE void finish(Word flip) const {
        for (u32 element = 0; flip != 0 && element < elements_; ++element) plane_[element] ^= flip;
    }

private:
    Plane plane_;
    u32 elements_;
};

template <u32 kCount>
KERNEL_INLINE void mark_lane(Plane marked, const Word (&places)[kCount], u32 bit, u32 lost) {
    KERNEL_UNROLL
    for (u32 i = 0; i < kCount; ++i) {
        if (places[i] != lost) marked[places[i]] |= bit;
    }
}

}  // namespace
}  // namespace gpurel
