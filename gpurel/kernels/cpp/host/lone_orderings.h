// Orderings one trial at a time, for the lanes where labels crawl. The coins are those of
// ../orderings.h, so each trial goes down at the same failure.
//
// An edge's first eight coins are its key. The trials of one network go down at similar keys, so
// the edges above a window of keys are joined at once, and only the window's are put in order.
#pragma once

#include "../random.h"
#include "forest.h"

namespace gpurel {
namespace {

class LoneOrderings {
public:
    // `keys` has a Word for each edge, and `room` one for each node.
    LoneOrderings(const Task& task, u64 first_word, Plane keys, Plane room)
        : task_(task),
          random_(task.seed, kOrderingStream, first_word),
          first_word_(u32(first_word)),
          keys_(keys),
          forest_(task, room),
          window_(task.edge_count),
          by_key_(task.edge_count),
          undecided_(task.edge_count + 1),
          later_(task.edge_count + 1) {}

    // Adds each of `lanes` to counts[its level].
    void count(Word lanes, u64* counts) {
        for (u32 first_row = 0; first_row < kKeyBits * kParts; first_row += kParts) {
            const Word rows = part_numbers() + first_row;
            Word wanted{};
            for (u32 part = 0; part < kParts; ++part) wanted[part] = lanes[rows[part] / kKeyBits] >> rows[part] % kKeyBits;
            if (any(wanted & 0x01010101)) draw_keys(first_row);
            for (u32 shift = 0; shift < kTrialsPerWord; shift += kKeyBits) count_some(rows, shift, -(wanted >> shift & 1), counts);
        }
    }

private:
    static constexpr u32 kKeyBits = 8;
    static constexpr u32 kKeys = 1u << kKeyBits;
    static constexpr u32 kNone = ~0u;

    struct Trial {
        u32 word, lane;
    };

    struct Undecided {
        u32 edge;
        u32 coins;  // the next one is the top bit
    };

    // Row 8w + r holds the keys of word w's lanes r, r + 8, r + 16 and r + 24, a byte each.
    // Each part gets a row, from this one on.
    void draw_keys(u32 first_row) {
        constexpr u32 kRowsAtOnce = kParts < kKeyBits ? kParts : kKeyBits;
        const u32 edge_count = task_.edge_count;
        const Plane keys = keys_;
        for (u32 part = 0; part < kParts; part += kRowsAtOnce) {
            const Word word = splat(first_word_ + (first_row + part) / kKeyBits);
            for (u32 first = 0; first < edge_count; first += 4 * kParts) {
                const Word items = part_numbers() + first / 4;
                Word bits[4][kKeyBits];
                for (u32 round = 0; round < kKeyBits; round += 2) {
                    const Blocks coins = random_.draw_each({word, items, splat(round)}, {word, items, splat(round + 1)});
                    KERNEL_UNROLL
                    for (u32 i = 0; i < kWordsAtOnce; ++i) bits[i % 4][kKeyBits - 1 - round - i / 4] = coins.words[i];
                }
                for (auto& rows : bits) swap_bits<1, kKeyBits>(rows);
                for (u32 i = 0, size = smaller(edge_count - first, 4 * kParts); i < size; ++i) {
                    KERNEL_UNROLL
                    for (u32 row = 0; row < kRowsAtOnce; ++row) {
                        keys.at(first + i, part + row) = bits[i % 4][first_row % kKeyBits + row][i / 4];
                    }
                }
            }
        }
    }

    // One trial in each of the parts that are `wanted`.
    void count_some(Word rows, u32 shift, Word wanted, u64* counts) {
        using Signed = int __attribute__((vector_size(sizeof(Word))));
        const Plane keys = keys_;
        const auto is_below = [=](u32 edge, Word key) { return Word(Signed(keys[edge] >> shift & (kKeys - 1)) < Signed(key)); };
        const u32 reach = u32(2.6f * spread_) + 1, middle = u32(usual_key_ + 0.5f);
        Word low = splat(middle > reach ? middle - reach : 0), high = splat(smaller(middle + reach, kKeys));
        while (any(wanted) && !*task_.cancelled) {
            low &= wanted, high = select(wanted, high, splat(kKeys));
            forest_.sow([=](u32 edge) { return ~is_below(edge, high); });
            Word failed = splat(0);
            window_.collect([=, &failed](u32 edge) {
                const Word has_failed = is_below(edge, high);
                failed -= has_failed;
                return wanted & has_failed & ~is_below(edge, low);
            });
            for (u32 part = 0; part < kParts; ++part) {
                if (wanted[part] == 0) continue;
                const Trial trial{first_word_ + rows[part] / kKeyBits, rows[part] % kKeyBits + shift};
                if (forest_.grow(part)) {
                    low[part] = high[part];
                    high[part] = smaller(2 * high[part] - smaller(middle, high[part]) + reach, kKeys);
                } else if (const u32 outlasting = descend(trial, part, low[part], high[part]); outlasting != kNone) {
                    ++counts[failed[part] - outlasting];
                    wanted[part] = 0;
                } else {
                    // Callers rule out a network that is down with no failure.
                    if (low[part] == 0) wanted[part] = 0, ++counts[0];
                    high[part] = low[part], low[part] = 0;
                }
            }
        }
    }

    // Joins the window's edges, from its highest key down. Returns how many outlast the critical one,
    // or kNone if that is not among them.
    u32 descend(Trial trial, u32 part, u32 low, u32 high) {
        const u32 shift = trial.lane / kKeyBits * kKeyBits, size = window_.size(part);
        const u32 *const listed = window_.start(part), *const keys = &keys_.at(0, part);
        const auto depth_of = [=](u32 edge) { return high - 1 - (keys[u64(edge) * kParts] >> shift & (kKeys - 1)); };
        u32 stops[kKeys + 1], *const sorted = by_key_.data();
        for (u32 depth = 0; depth <= high - low; ++depth) stops[depth] = 0;
        for (u32 place = 0; place < size; ++place) ++stops[depth_of(listed[place]) + 1];
        for (u32 depth = 1; depth < high - low; ++depth) stops[depth] += stops[depth - 1];
        for (u32 place = 0; place < size; ++place) sorted[stops[depth_of(listed[place])]++] = listed[place];

        for (u32 depth = 0, start = 0; depth < high - low; start = stops[depth++]) {
            const u32 *const equals = sorted + start, count = stops[depth] - start;
            if (count == 0 || !forest_.would_be_up(count, [=](u32 place) { return equals[place]; })) continue;
            note(high - 1 - depth);
            for (u32 place = 0; place < count; ++place) undecided_[place].edge = equals[place];
            return start + count - 1 - bisect(trial, count);
        }
        return kNone;
    }

    // The undecided edges have one key, and the critical edge is among them. Returns how many fail before it.
    u32 bisect(Trial trial, u32 size) {
        Undecided* const undecided = undecided_.data();
        Undecided* const later = later_.data();
        u32 failed = 0;
        for (u32 round = kKeyBits; size > 1; ++round) {
            if (round % kKeyBits == 0) {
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
    Plane keys_;
    Forest forest_;
    ListsByPart window_;
    Buffer<u32> by_key_;
    Buffer<Undecided> undecided_, later_;
    // The critical keys so far: their running mean, and their mean distance from it.
    u32 noted_ = 0;
    float usual_key_ = kKeys / 2, spread_ = kKeys / 2;
};

}  // namespace
}  // namespace gpurel
