// Orderings one trial at a time, for the lanes where labels crawl. The coins are those of
// ../orderings.h, so each trial goes down at the same failure.
//
// An edge's first eight coins are its key. The trials of one network go down at similar keys, so
// the edges above a window of keys are joined in one pass, and only the window's are bisected.
#pragma once

#include "../random.h"
#include "forest.h"

namespace gpurel {
namespace {

class LoneOrderings {
public:
    LoneOrderings(const Task& task, u64 first_word)
        : task_(task),
          random_(task.seed, kOrderingStream, first_word),
          first_word_(u32(first_word)),
          forest_(task),
          keys_(u64(kKeyBits) * task.edge_count + kChosenAtOnce),
          undecided_(task.edge_count + 1),
          later_(task.edge_count + 1) {}

    // Adds each of `lanes` to counts[its level].
    void count(Word lanes, u64* counts) {
        for (u32 part = 0; part < kParts; ++part) {
            if (lanes[part] != 0) draw_keys(first_word_ + part);
            for (u32 left = lanes[part]; left != 0 && !*task_.cancelled; left &= left - 1) {
                ++counts[critical_level({first_word_ + part, u32(__builtin_ctz(left))})];
            }
        }
    }

private:
    static constexpr u32 kKeyBits = 8;
    static constexpr u32 kKeys = 1u << kKeyBits;

    struct Trial {
        u32 word, lane;
    };

    struct Undecided {
        u32 edge;
        u32 coins;  // the next one is the top bit
    };

    // Row r holds the keys of lanes r, r + 8, r + 16 and r + 24, a byte each.
    void draw_keys(u32 word) {
        const u32 edge_count = task_.edge_count;
        for (u32 first = 0; first < edge_count; first += 4 * kParts) {
            const Word items = part_numbers() + first / 4;
            Word bits[4][kKeyBits];
            for (u32 round = 0; round < kKeyBits; round += 2) {
                const Blocks coins = random_.draw_each({splat(word), items, splat(round)},
                                                       {splat(word), items, splat(round + 1)});
                KERNEL_UNROLL
                for (u32 i = 0; i < kWordsAtOnce; ++i) {
                    bits[i % 4][kKeyBits - 1 - round - i / 4] = coins.words[i];
                }
            }
            for (auto& rows : bits) transpose_bytes(rows);
            const u32 size = smaller(edge_count - first, 4 * kParts);
            for (u32 row = 0; row < kKeyBits; ++row) {
                u32* const keys = &keys_[u64(row) * edge_count + first];
                for (u32 i = 0; i < size; ++i) keys[i] = bits[i % 4][row][i / 4];
            }
        }
    }

    // In each byte, bit b of row r changes places with bit r of row b.
    static KERNEL_INLINE void transpose_bytes(Word* rows) {
        KERNEL_UNROLL
        for (u32 gap = 1; gap < kKeyBits; gap *= 2) {
            const u32 low_bits = ~0u / ((1u << gap) + 1);
            KERNEL_UNROLL
            for (u32 row = 0; row < kKeyBits; ++row) {
                if (row & gap) continue;
                const Word differing = (rows[row] >> gap ^ rows[row + gap]) & low_bits;
                rows[row + gap] ^= differing;
                rows[row] ^= differing << gap;
            }
        }
    }

    u32 critical_level(Trial trial) {
        const u32 edge_count = task_.edge_count, shift = trial.lane / kKeyBits * kKeyBits;
        const u32* const keys = &keys_[u64(trial.lane % kKeyBits) * edge_count];
        const auto key_of = [=](u32 edge) { return keys[edge] >> shift & (kKeys - 1); };
        const auto at_least = [=](u32 key, u32 first) {
            const auto negative_if_so = [=](Word some) { return key - 1 - (some >> shift & (kKeys - 1)); };
            return test_numbers(keys, first, edge_count, negative_if_so);
        };

        const u32 reach = u32(2.2f * spread_) + 1, middle = u32(usual_key_ + 0.5f);
        u32 low = middle > reach ? middle - reach : 0, high = middle + reach;
        while (forest_.plant([=](u32 first) { return at_least(high, first); })) {
            low = high;
            high += 2 * reach + (high - middle);
        }
        Undecided* const undecided = undecided_.data();
        for (;; high = low, low = 0) {
            u32 size = 0, failed = edge_count;
            for (u32 first = 0; first < edge_count; first += kChosenAtOnce) {
                const u64 not_below = at_least(low, first);
                failed -= u32(__builtin_popcountll(not_below));
                for_each_bit(not_below & ~at_least(high, first), [&](u32 i) {
                    undecided[size++] = {first + i, key_of(first + i) << (32 - kKeyBits)};
                });
            }
            failed += bisect(trial, size);
            if (size > 0 && forest_.would_be_up(1, [=](u32) { return undecided[0].edge; })) {
                note(key_of(undecided[0].edge));
                return failed + 1;
            }
            if (low == 0) return 0;  // it is down with no failure, which callers rule out
        }
    }

    // Joins the edges that outlast the critical one.
    // Leaves the one undecided edge that may be critical. Returns how many fail before it.
    u32 bisect(Trial trial, u32 size) {
        Undecided* const undecided = undecided_.data();
        Undecided* const later = later_.data();
        u32 failed = 0;
        for (u32 round = 0; size > 1; ++round) {
            if (round > 0 && round % kKeyBits == 0) {
                for (u32 place = 0; place < size; ++place) draw_coins(trial, round, undecided[place]);
            }
            u32 early = 0, late = 0;
            for (u32 first = 0; first < size; first += kChosenAtOnce) {
                const Undecided* const some = undecided + first;
                const u32 count = smaller(size - first, kChosenAtOnce);
                u64 ones = 0;
                for (u32 i = count; i-- > 0;) ones = 2 * ones + (some[i].coins >> 31);
                for_each_bit(ones, [&](u32 i) { later[late++] = {some[i].edge, some[i].coins << 1}; });
                const u64 zeros = ~ones & ~0ull >> (kChosenAtOnce - count);
                for_each_bit(zeros, [&](u32 i) { undecided[early++] = {some[i].edge, some[i].coins << 1}; });
            }
            if (early == 0 || forest_.would_be_up(late, [=](u32 place) { return later[place].edge; })) {
                for (u32 place = 0; place < late; ++place) undecided[place] = later[place];
                failed += early;
                size = late;
            } else {
                size = early;
            }
        }
        return failed;
    }

    KERNEL_INLINE void draw_coins(Trial trial, u32 first_round, Undecided& each) const {
        const Word word = splat(trial.word), item = splat(each.edge / 4);
        const Word rounds = part_numbers() + first_round;
        const Blocks coins = random_.draw_each({word, item, rounds}, {word, item, rounds + kParts});
        each.coins = 0;
        KERNEL_UNROLL
        for (u32 i = 0; i < kKeyBits; ++i) {
            const u32 in_all_lanes = coins.words[i / kParts * 4 + each.edge % 4][i % kParts];
            each.coins |= (in_all_lanes >> trial.lane & 1) << (31 - i);
        }
    }

    // A wrong window costs time, and nothing else.
    void note(u32 critical_key) {
        const float error = float(critical_key) + 0.5f - usual_key_;
        const float share = 1 / float(noted_ < 16 ? ++noted_ : noted_);
        usual_key_ += share * error;
        spread_ = noted_ == 1 ? 4 : spread_ + share * (__builtin_fabsf(error) - spread_);
    }

    const Task& task_;
    Random random_;
    u32 first_word_;
    Forest forest_;
    Buffer<u32> keys_;
    Buffer<Undecided> undecided_, later_;
    // The critical keys so far: their running mean, and their mean distance from it.
    u32 noted_ = 0;
    float usual_key_ = kKeys / 2, spread_ = kKeys / 2;
};

}  // namespace
}  // namespace gpurel
