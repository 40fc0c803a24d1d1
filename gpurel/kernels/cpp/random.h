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

// Blocks are made two at a time, so that one fills the multiplier's waits in the other.
constexpr u32 kWordsAtOnce = 8;

struct Blocks {
    Word words[kWordsAtOnce];
};

// One Word's share of a stream: Philox4x32-7 (Salmon, Moraes, Dror and Shaw, 2011).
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
        multiply(widen(part_numbers() + u32(first_word)), kFactor0, word_product_high_, word_product_low_);
        word_product_high_ = word_product_high_ ^ widen_splat(keys_[0][1]);
    }

    KERNEL_INLINE Blocks draw(Purpose first, Purpose second) const {
        Blocks blocks;
        draw_one(first, blocks.words);
        draw_one(second, blocks.words + 4);
        return blocks;
    }

    // Variant 0, for any words of this Word.
    KERNEL_INLINE Blocks draw_each(Counter first, Counter second) const {
        Blocks blocks;
        const Wide high = widen_splat(splat(word_high_));
        finish<0>({widen(first.word_low), high, widen(first.item), widen(first.turn)}, blocks.words);
        finish<0>({widen(second.word_low), high, widen(second.item), widen(second.turn)}, blocks.words + 4);
        return blocks;
    }

private:
    static constexpr u32 kRounds = 7;
    static constexpr u32 kFactor0 = 0xd2511f53u;
    static constexpr u32 kFactor2 = 0xcd9e8d57u;

    struct State {
        Wide a, b, c, d;
    };

    // The counter is (word_low, word_high | variant << 16, item, turn). Half of the first round is the
    // same in every call, and the other half in every part.
    KERNEL_INLINE void draw_one(Purpose purpose, Word* words) const {
        const u64 first = u64(purpose.item) * kFactor2;
        const u32 a = u32(first >> 32) ^ (word_high_ | purpose.variant << 16) ^ part_of(keys_[0][0], 0);
        const u64 second = u64(a) * kFactor0;
        State state;
        multiply(word_product_high_ ^ widen_splat(splat(purpose.turn)), kFactor2, state.a, state.b);
        state.a = state.a ^ widen_splat(keys_[1][0]) ^ widen_splat(splat(u32(first)));
        state.c = word_product_low_ ^ widen_splat(keys_[1][1]) ^ widen_splat(splat(u32(second >> 32)));
        state.d = widen_splat(splat(u32(second)));
        finish<2>(state, words);
    }

    template <u32 kFirstRound>
    KERNEL_INLINE void finish(State state, Word* words) const {
        KERNEL_UNROLL
        for (u32 round = kFirstRound; round < kRounds; ++round) {
            State next;
            multiply(state.a, kFactor0, next.c, next.d);
            multiply(state.c, kFactor2, next.a, next.b);
            next.a = next.a ^ (state.b ^ widen_splat(keys_[round][0]));
            next.c = next.c ^ (state.d ^ widen_splat(keys_[round][1]));
            state = next;
        }
        words[0] = narrow(state.a), words[1] = narrow(state.b), words[2] = narrow(state.c), words[3] = narrow(state.d);
    }

    Word keys_[kRounds][2];
    Wide word_product_high_;
    Wide word_product_low_;
    u32 word_high_;
};

// Draws below `bound`, below the next number, and so on, that all come from the same 32 bits.
// Each is the high half of a product, whose low half gives the next (Brackett-Rozinsky and Lemire, 2024).
struct Draws {
    u32 bound, count;

    // So many that at most one number in 256 would be biased.
    KERNEL_INLINE static u32 most_for(u32 element_count) {
        return element_count <= 64 ? 4 : element_count <= 256 ? 3 : element_count <= 4096 ? 2 : 1;
    }

    KERNEL_INLINE u32 outcomes() const {
        u32 product = bound;
        KERNEL_NO_UNROLL
        for (u32 later = 1; later < count; ++later) product *= bound + later;
        return product;
    }
};

// Bits that make the draws exactly uniform, for the lanes from `first_lane` on.
KERNEL_INLINE Blocks fair_bits(const Random& random, Draws draws, u32 level, u32 first_lane) {
    const u32 outcomes = draws.outcomes(), biased_below = (0u - outcomes) % outcomes;
    Blocks fair{};
    // The first attempt nearly always serves every lane. Each later one has 8 more variants.
    Word wanted[kWordsAtOnce];
    KERNEL_UNROLL
    for (u32 i = 0; i < kWordsAtOnce; ++i) wanted[i] = splat(~0u);
    for (u32 variant = first_lane / 4;; variant += kTrialsPerWord / 4) {
        const Blocks bits = random.draw({draws.bound, level, variant}, {draws.bound, level, variant + 1});
        Word rejected = splat(0);
        KERNEL_UNROLL
        for (u32 i = 0; i < kWordsAtOnce; ++i) {
            fair.words[i] = select(wanted[i], bits.words[i], fair.words[i]);
            wanted[i] &= below(bits.words[i] * outcomes, biased_below);
            rejected |= wanted[i];
        }
        if (!any(rejected)) return fair;
    }
}

KERNEL_INLINE Word next_draw(Word& bits, u32 bound) {
    Word draw;
    multiply(bits, bound, draw, bits);
    return draw;
}

// Marks a pick below `bound` in one lane, in the parts that have found fewer than they want.
// A pick that would be biased is passed over, as is one that is marked already.
KERNEL_INLINE void add_pick(Plane marked, Word bits, u32 bound, u32 biased_below, u32 lane, u32 wanted, Word& found,
                            u32 unmarked = 0) {
    Word pick, low;
    multiply(bits, bound, pick, low);
    const Word bit = below(found, wanted) & ~below(low, biased_below) & 1u << lane;
    if (any(bit)) found += (bit & ~mark_each(marked, pick, bit, unmarked)) >> lane;
}

}  // namespace
}  // namespace gpurel
