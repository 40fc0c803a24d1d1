// Random bits as a pure function of the seed and of what they are for.
// docs/methods/kernels.md gives the counter's layout. Any change here is a new stream version.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

constexpr u32 kMaskStream = 1;
constexpr u32 kOrderingStream = 2;
constexpr u32 kCutStream = 3;
constexpr u32 kDescentStream = 4;
constexpr u32 kParentStream = 5;
constexpr u32 kRefillStream = 6;
constexpr u32 kArrivalStream = 7;
constexpr u32 kFlipStream = 8;
constexpr u32 kSegmentStream = 9;

// Added to a seed, it gives another key.
constexpr u64 kKeyStep = 0x9e3779b97f4a7c15ull;

// What a block of four random words is for, apart from its stream and its trials.
struct Purpose {
    u32 item;
    u32 turn;
    u32 variant;  // 12 bits
};

// The same with the trials' word, and with a value for each part.
struct Counter {
    Word word_low;
    Word item;
    Word turn;
};

// Blocks are made two at a time, since one alone leaves the multiplier waiting on itself.
constexpr u32 kWordsAtOnce = 8;

struct Blocks {
    Word words[kWordsAtOnce];
};

// One Word's share of a stream: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
class Random {
public:
    // first_word is a multiple of kParts, so the parts agree in their high bits.
    KERNEL_INLINE Random(u64 seed, u32 stream, u64 first_word)
        : word_high_(u32(first_word >> 32) | stream << 28) {
        KERNEL_UNROLL
        for (u32 round = 0; round < kRounds; ++round) {
            keys_[round][0] = splat(u32(seed) + round * 0x9e3779b9u);
            keys_[round][1] = splat(u32(seed >> 32) + round * 0xbb67ae85u);
        }
        Word word_low = splat(0), high;
        for (u32 part = 0; part < kParts; ++part) set_part(word_low, part, u32(first_word) + part);
        multiply(word_low, kFactor0, high, word_product_low_);
        word_product_high_ = high ^ keys_[0][1];
    }

    KERNEL_INLINE Blocks draw(Purpose first, Purpose second) const {
        Blocks blocks;
        first_round(blocks.words, first);
        first_round(blocks.words + 4, second);
        KERNEL_UNROLL
        for (u32 round = 1; round < kRounds; ++round) {
            later_round(blocks.words, round);
            later_round(blocks.words + 4, round);
        }
        return blocks;
    }

    // Variant 0, for any words of this Word.
    KERNEL_INLINE Blocks draw_each(Counter first, Counter second) const {
        Blocks blocks{{first.word_low, splat(word_high_), first.item, first.turn,
                       second.word_low, splat(word_high_), second.item, second.turn}};
        KERNEL_UNROLL
        for (u32 round = 0; round < kRounds; ++round) {
            later_round(blocks.words, round);
            later_round(blocks.words + 4, round);
        }
        return blocks;
    }

private:
    static constexpr u32 kRounds = 10;
    static constexpr u32 kFactor0 = 0xd2511f53u;
    static constexpr u32 kFactor2 = 0xcd9e8d57u;

    // The counter is (word_low, word_high | variant << 16, item, turn). Half of this round is the
    // same in every call, and the other half in every part.
    KERNEL_INLINE void first_round(Word* state, Purpose purpose) const {
        const u64 product = u64(purpose.item) * kFactor2;
        state[0] = keys_[0][0] ^ (u32(product >> 32) ^ (word_high_ | purpose.variant << 16));
        state[1] = splat(u32(product));
        state[2] = word_product_high_ ^ purpose.turn;
        state[3] = word_product_low_;
    }

    KERNEL_INLINE void later_round(Word* state, u32 round) const {
        Word high0, low0, high2, low2;
        multiply(state[0], kFactor0, high0, low0);
        multiply(state[2], kFactor2, high2, low2);
        state[0] = high2 ^ state[1] ^ keys_[round][0];
        state[1] = low2;
        state[2] = high0 ^ state[3] ^ keys_[round][1];
        state[3] = low0;
    }

    Word keys_[kRounds][2];
    Word word_product_high_;
    Word word_product_low_;
    u32 word_high_;
};

// Exactly uniform numbers below `bound`, for the lanes from `first_lane` on (Lemire, 2019).
KERNEL_INLINE Blocks draw_below(const Random& random, u32 bound, u32 level, u32 first_lane) {
    const u32 biased_below = (0u - bound) % bound;
    Blocks drawn{};
    // The first attempt nearly always serves every lane. Each later one has 8 more variants.
    Word wanted[kWordsAtOnce];
    KERNEL_UNROLL
    for (u32 i = 0; i < kWordsAtOnce; ++i) wanted[i] = splat(~0u);
    for (u32 variant = first_lane / 4;; variant += kTrialsPerWord / 4) {
        const Blocks bits = random.draw({bound, level, variant}, {bound, level, variant + 1});
        Word rejected = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            Word high, low;
            multiply(bits.words[i], bound, high, low);
            drawn.words[i] = select(wanted[i], high, drawn.words[i]);
            wanted[i] &= below(low, biased_below);
            rejected |= wanted[i];
        }
        if (!any(rejected)) return drawn;
    }
}

// Marks a pick below `bound` in one lane, in the parts that have found fewer than they want.
// A pick that would be biased is passed over, as is one that is marked already.
KERNEL_INLINE void add_pick(Plane marked, Word bits, u32 bound, u32 biased_below, u32 lane, u32 wanted, Word& found) {
    Word pick, low;
    multiply(bits, bound, pick, low);
    const Word bit = below(found, wanted) & ~below(low, biased_below) & 1u << lane;
    if (any(bit)) found += (bit & ~fetch_or_each(marked, pick, bit)) >> lane;
}

}  // namespace
}  // namespace gpurel
