// Settles the undecided edges after each round of a bisection, and flips the next round's coins.
#pragma once

#include "../random.h"
#include "buffer.h"

namespace gpurel {
namespace {

// The first rounds go through every edge. Then so few are undecided that a list of them is quicker.
class Coins {
public:
    KERNEL_INLINE Coins(const Task& task, u64 first_word, Plane working, Plane undecided)
        : random_(task.seed, kOrderingStream, first_word),
          first_word_(u32(first_word)),
          edge_count_(task.edge_count),
          working_(working),
          undecided_(undecided),
          cells_(u64(task.edge_count) * kParts + 2 * kParts) {}

    // Returns the lanes that may still have two or more undecided edges.
    KERNEL_INLINE Word settle_and_flip(u32 round, Word lanes, Word down) {
        if (round == 0) {
            flip_all<true>(round, lanes, down);
        } else if (round < kFullRounds) {
            flip_all<false>(round, lanes, down);
        } else {
            lanes = round == kFullRounds ? settle_all(lanes, down) : settle_listed(lanes, down);
            flip_listed(round);
        }
        return lanes;
    }

private:
    // After this many, one part of an edge's Word in 32 has an undecided lane.
    static constexpr u32 kFullRounds = 10;

    // An edge stays undecided if it failed in a state that was down, or worked in one that was up.
    template <class Bits>
    static KERNEL_INLINE Bits still_undecided(Bits undecided, Bits works, Bits lanes, Bits down) {
        return undecided & ((works ^ down) | ~lanes);
    }

    template <bool kIsFirst>
    __attribute__((noinline)) void flip_all(u32 round, Word lanes, Word down) const {
        const Plane working = working_, undecided = undecided_;
        const auto flip_some = [&](u32 first, u32 size) KERNEL_LAMBDA {
            const Blocks coins = random_.draw({first / 4, round, 0}, {first / 4 + 1, round, 0});
            Word *const works = &working[first], *const left = &undecided[first];
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) {
                if (i >= size) continue;
                Word still = splat(~0u);
                if (!kIsFirst) still = still_undecided(left[i], works[i], lanes, down);
                works[i] = kIsFirst ? coins.words[i] : select(still, coins.words[i], works[i]);
                left[i] = still;
            }
        };
        const u32 rest = edge_count_ % kWordsAtOnce, whole = edge_count_ - rest;
        for (u32 first = 0; first < whole; first += kWordsAtOnce) flip_some(first, kWordsAtOnce);
        if (rest != 0) flip_some(whole, rest);
    }

    // Also lists the cells that are left. A cell is one part of an edge's Word.
    Word settle_all(Word lanes, Word down) {
        const Plane working = working_, undecided = undecided_;
        constexpr u32 kEdgesAtOnce = kChosenAtOnce / kParts;
        u32* const cells = cells_.data();
        Word one_left = splat(0), two_left = splat(0);
        u32 size = 0;
        for (u32 first = 0, stop = edge_count_; first < stop; first += kEdgesAtOnce) {
            u64 bits = 0;
            for (u32 i = 0; i < kEdgesAtOnce && first + i < stop; ++i) {
                Word& left = undecided[first + i];
                left = still_undecided(left, working[first + i], lanes, down);
                two_left |= one_left & left;
                one_left |= left;
                bits |= u64(top_bits(Word((left & lanes) != 0))) << i * kParts;
            }
            for_each_bit(bits, [&](u32 bit) { cells[size++] = first * kParts + bit; });
        }
        size_ = size;
        return two_left & lanes;
    }

    Word settle_listed(Word lanes, Word down) {
        const u32* const working = &working_.scalar(0);
        u32 *const undecided = &undecided_.scalar(0), *const cells = cells_.data();
        Word one_left = splat(0), two_left = splat(0);
        u32 kept = 0;
        const auto settle = [&](u32 place) KERNEL_LAMBDA {
            const u32 cell = cells[place], part = cell % kParts;
            const u32 left = still_undecided(undecided[cell], working[cell], lanes[part], down[part]);
            undecided[cell] = left;
            const Word in_its_part = left & Word(part_numbers() == part);
            two_left |= one_left & in_its_part;
            one_left |= in_its_part;
            return (left & lanes[part]) != 0;
        };
        choose(size_, settle, [&](u32 place) { cells[kept++] = cells[place]; });
        size_ = kept;
        return two_left & lanes;
    }

    void flip_listed(u32 round) const {
        u32 *const working = &working_.scalar(0), *const cells = cells_.data();
        const u32* const undecided = &undecided_.scalar(0);
        const u32 size = size_;
        if (size == 0) return;
        // The last Words are filled up with a cell that gets the same coins again.
        for (u32 place = size; place % (2 * kParts) != 0; ++place) cells[place] = cells[0];
        for (u32 first = 0; first < size; first += 2 * kParts) {
            Word some[2];
            __builtin_memcpy(some, cells + first, sizeof some);
            const auto counter = [&](Word cell) {
                return Counter{first_word_ + cell % kParts, cell / kParts / 4, splat(round)};
            };
            const Blocks blocks = random_.draw_each(counter(some[0]), counter(some[1]));
            KERNEL_UNROLL
            for (u32 half = 0; half < 2; ++half) {
                const Word* const words = blocks.words + 4 * half;
                const Word edges = some[half] / kParts, is_odd = Word((edges & 1) != 0);
                const Word coins = select(Word((edges & 2) != 0), select(is_odd, words[3], words[2]),
                                          select(is_odd, words[1], words[0]));
                KERNEL_UNROLL
                for (u32 i = 0; i < kParts; ++i) {
                    const u32 cell = some[half][i];
                    working[cell] ^= (working[cell] ^ coins[i]) & undecided[cell];
                }
            }
        }
    }

    Random random_;
    u32 first_word_;
    u32 edge_count_;
    Plane working_, undecided_;
    Buffer<u32> cells_;
    u32 size_ = 0;
};

}  // namespace
}  // namespace gpurel
