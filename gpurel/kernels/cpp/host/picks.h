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

// As fair_bits gives them, for every lane.
KERNEL_INLINE void draw_fair_bits(const Random& random, Draws draws, u32 level, Word* bits) {
    const u32 outcomes = draws.outcomes(), biased_below = (0u - outcomes) % outcomes;
#pragma GCC unroll 1
    for (u32 first = 0; first < kTrialsPerWord; first += kWordsAtOnce) {
        Blocks some = random.draw({draws.bound, level, first / 4}, {draws.bound, level, first / 4 + 1});
        Word least = splat(~0u);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            bits[first + i] = some.words[i];
            least = least_of(least, some.words[i] * outcomes);
        }
        if (__builtin_expect(!any(below(least, biased_below)), 1)) continue;
        some = fair_bits(random, draws, level, first);
        for (u32 i = 0; i < kWordsAtOnce; ++i) bits[first + i] = some.words[i];
    }
}

// Floyd's sampling in every lane. A mask of few elements is held as the bits of a few numbers, so that
// vectors can mark it, and is turned into a plane at the end.
class Marks {
public:
    KERNEL_INLINE Marks(Plane plane, u32 elements, u32 draws, bool /*is_fresh*/)
        : plane_(plane), elements_(elements), numbers_((elements + 31) / 32) {
        if (!kShiftsEachPart || numbers_ > kMostNumbers || draws < numbers_) numbers_ = 0;
        if (numbers_ == 0) fill(plane, elements, splat(0));
        fill({by_trial_[0]}, numbers_ * kTrialsPerWord, splat(0));
    }

    KERNEL_INLINE void add(const Random& random, Draws draws, u32 level) {
        Word bits[kTrialsPerWord];
        draw_fair_bits(random, draws, level, bits);
        for (u32 bound = draws.bound; bound < draws.bound + draws.count; ++bound) {
            switch (numbers_ == 0 ? 0 : (bound + 31) / 32) {
                case 0: add_to_plane(bits, bound); break;
                case 1: add_to_numbers<1>(bits, bound); break;
                case 2: add_to_numbers<2>(bits, bound); break;
                case 3: add_to_numbers<3>(bits, bound); break;
                default: add_to_numbers<kMostNumbers>(bits, bound);
            }
        }
    }

    // Leaves the marks in the plane, and flips them in the lanes of `flip`.
    KERNEL_INLINE void finish(Word flip) {
        for (u32 number = 0; number < numbers_; ++number) transpose(by_trial_[number]);
        const Word* const marks = numbers_ == 0 ? plane_.first : by_trial_[0];
        for (u32 element = 0; element < elements_; ++element) plane_[element] = marks[element] ^ flip;
    }

private:
    static constexpr u32 kMostNumbers = 4;

    KERNEL_INLINE void add_to_plane(Word* bits, u32 bound) const {
        Word places[kTrialsPerWord];
        for (u32 lane = 0; lane < kTrialsPerWord; ++lane) places[lane] = next_draw(bits[lane], bound) * kParts + part_numbers();
        const Word taken = mark_places(plane_, places);
        plane_[bound - 1] |= taken;
    }

    template <u32 kNumbers>
    KERNEL_INLINE void add_to_numbers(Word* bits, u32 bound) {
        const Word last = splat(1u << (bound - 1) % 32);
#pragma GCC unroll 2
        for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
            const Word pick = next_draw(bits[lane], bound);
            Word taken = splat(0);
            KERNEL_UNROLL
            for (u32 number = 0; number < kNumbers; ++number) {
                const Word bit = bit_or_none(pick - 32 * number), before = by_trial_[number][lane];
                taken |= before & bit;
                by_trial_[number][lane] = before | bit | (number + 1 < kNumbers ? splat(0) : last & ~Word(taken == 0));
            }
        }
    }

    // Bit j of row i changes places with bit i of row j. Eight rows fit the registers.
    static KERNEL_INLINE void transpose(Word* rows) {
        for (u32 first = 0; first < kTrialsPerWord; first += 8) swap_bits<1, 8>(rows + first);
        for (u32 first = 0; first < 8; ++first) swap_bits<8, 32>(rows + first);
    }

    Plane plane_;
    u32 elements_, numbers_;
    Word by_trial_[kMostNumbers][kTrialsPerWord];
};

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
