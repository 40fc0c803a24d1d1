// Masks for a large network, marked one segment of elements at a time so that the marks stay in a
// cache or in shared memory.
//
// Each lane throws as many picks as it lacks. Coins share them out between the halves of the
// network, and so on down to the segments. A pick that hits a marked element is lost, and picks
// over the whole network then make up for those. Every pick is uniform, and a lane stops on reaching
// its number, so all masks are exactly as likely.
#pragma once

#include "lane_counter.h"
#include "platform.h"
#include "scratch.h"

namespace gpurel {
namespace {

constexpr u32 kLargestSegment = 4096;
constexpr u32 kCoinsInABlock = 128;
constexpr u32 kShortPicksInABlock = 8;

// The segments are the leaves of a binary tree. Its root is node 1, and v has 2v and 2v + 1.
struct Segments {
    u32 depth = 0;
    u32 size;
    u32 rounds;
    u32 element_count;

    KERNEL_INLINE Segments(u32 elements, u32 picks) : rounds(picks > elements / 8 ? 2 : 1), element_count(elements) {
        while ((elements - 1) >> depth >= kLargestSegment) ++depth;
        size = ((elements - 1) >> depth) + 1;
    }

    KERNEL_INLINE u32 count() const { return 1u << depth; }
    KERNEL_INLINE u32 node_above(u32 segment, u32 at_depth) const { return (count() + segment) >> (depth - at_depth); }
    // The depth of the highest node that starts with this segment.
    KERNEL_INLINE u32 top_of(u32 segment) const { return depth - count_bits((segment - 1) & ~segment & (count() - 1)); }

    // The last ones may be short.
    KERNEL_INLINE u32 elements_in(u32 segment) const {
        const u32 first = segment * size;
        return first >= element_count ? 0 : element_count - first < size ? element_count - first : size;
    }
};

KERNEL_INLINE Random segment_random(const Task& task, u64 first_word) {
    return {task.seed + task.level * kKeyStep, kSegmentStream, first_word};
}

// Node 0 is for the picks over the whole network.
KERNEL_INLINE Purpose purpose_of(u32 node, u32 lane, u32 block, u32 round) {
    return {node, block * kTrialsPerWord + lane, round};
}

// The heads among the first `coins` of a sequence, in the words that start at coin `first`.
template <u32 kWords>
KERNEL_INLINE Word heads_in(const Blocks& bits, u32 first, Word coins) {
    const Word partial = (splat(1) << (coins & 31)) - 1;
    Word by_byte = splat(0);
    KERNEL_UNROLL
    for (u32 i = 0; i < kWords; ++i, first += 32) {
        Word heads = bits.words[i] & (~below(coins, first + 32) | (~below(coins, first) & partial));
        heads -= heads >> 1 & 0x55555555;
        heads = (heads & 0x33333333) + (heads >> 2 & 0x33333333);
        by_byte += (heads + (heads >> 4)) & 0x0f0f0f0f;
    }
    by_byte = (by_byte & 0x00ff00ff) + (by_byte >> 8 & 0x00ff00ff);
    return (by_byte + (by_byte >> 16)) & 0xffff;
}

// Turns 16 random bits into a place in one segment.
class ShortPicks {
public:
    KERNEL_INLINE ShortPicks(const Segments& segments, u32 segment)
        : size_(segments.size), elements_(segments.elements_in(segment)), biased_below_(65536 % size_) {}

    // A pick that would be biased, or lies past the last element, gets the place `lost`.
    KERNEL_INLINE Word place(const Blocks& bits, u32 pick, u32 lost) const {
        const Word word = bits.words[pick / 2];
        const Word product = (pick % 2 ? word >> 16 : word & 0xffff) * size_;
        const Word counts = below(product >> 16, elements_) & ~below(product & 0xffff, biased_below_);
        return select(counts, product >> 16, splat(lost));
    }

private:
    u32 size_, elements_, biased_below_;
};

class SegmentedMasks {
public:
    // It marks scratch.working, and uses 32 rows of scratch.rest for each depth, and 32 more.
    KERNEL_INLINE SegmentedMasks(const Task& task, u64 first_word, const Scratch& scratch, u32 picks, u32 unchosen)
        : task_(task), scratch_(scratch), random_(segment_random(task, first_word)),
          segments_(task.element_count, picks), picks_(picks), unchosen_(unchosen), found_(scratch.rest) {}

    KERNEL_INLINE void draw() const {
        fill(found_, kTrialsPerWord, splat(0));
        KERNEL_NO_UNROLL
        for (u32 round = 0; round < segments_.rounds; ++round) {
            KERNEL_NO_UNROLL
            for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
                waiting(0)[lane] = picks_ - found_[lane];
                found_[lane] = splat(0);
            }
            for (u32 segment = 0; segment < segments_.count(); ++segment) {
                if (*task_.cancelled) return;
                mark_segment(segment, round);
            }
        }
        KERNEL_NO_UNROLL
        for (u32 lane = 0; lane < kTrialsPerWord; ++lane) make_up(lane);
    }

private:
    // By lane: the picks of the next node at this depth.
    KERNEL_INLINE Plane waiting(u32 depth) const { return found_.from((depth + 1) * kTrialsPerWord); }

    KERNEL_INLINE Blocks two_blocks(u32 node, u32 lane, u32 block, u32 round) const {
        return random_.draw(purpose_of(node, lane, block, round), purpose_of(node, lane, block + 1, round));
    }

    KERNEL_INLINE Word share_of(u32 segment, u32 lane, u32 round) const {
        u32 depth = segments_.top_of(segment);
        Word picks = waiting(depth)[lane];
        for (; depth < segments_.depth; ++depth) {
            Word heads = splat(0);
            for (u32 block = 0; any(~below(picks, block * kCoinsInABlock + 1)); block += 2) {
                const Blocks bits = two_blocks(segments_.node_above(segment, depth), lane, block, round);
                heads += heads_in<kWordsAtOnce>(bits, block * kCoinsInABlock, picks);
            }
            waiting(depth + 1)[lane] = picks - heads;
            picks = heads;
        }
        return picks;
    }

    KERNEL_INLINE void mark_segment(u32 segment, u32 round) const {
        constexpr u32 kPicksAtOnce = 2 * kShortPicksInABlock;
        const u32 elements = segments_.elements_in(segment), first = elements ? segment * segments_.size : 0;
        // Lost picks land on the row after the masks, which is not yet in use.
        const u32 lost = task_.element_count - first;
        const Plane marked = scratch_.working.from(first);
        const ShortPicks short_picks(segments_, segment);
        if (round == 0) fill(marked, elements, splat(0));
        KERNEL_NO_UNROLL
        for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
            const Word picks = share_of(segment, lane, round);
            for (u32 done = 0; any(~below(picks, done + 1)); done += kPicksAtOnce) {
                const Blocks bits = two_blocks(segments_.count() + segment, lane, done / kShortPicksInABlock, round);
                Word places[kPicksAtOnce];
                KERNEL_UNROLL
                for (u32 i = 0; i < kPicksAtOnce; ++i) {
                    places[i] = select(below(picks, done + i + 1), splat(lost), short_picks.place(bits, i, lost));
                }
                mark_lane(marked, places, 1u << lane, lost);
            }
        }
        // The last count also turns the marks into masks, while they are in the cache.
        const Word flip = splat(round + 1 == segments_.rounds ? unchosen_ : 0);
        const LaneCounter counter(scratch_.small, elements, [=](u32 element) { return (marked[element] ^= flip) ^ flip; });
        KERNEL_NO_UNROLL
        for (u32 lane = 0; lane < kTrialsPerWord; ++lane) found_[lane] += counter.in_lane(lane);
    }

    KERNEL_INLINE void make_up(u32 lane) const {
        const u32 bound = task_.element_count, biased_below = (0u - bound) % bound;
        Word found = found_[lane];
        for (u32 block = 0; any(below(found, picks_)) && !*task_.cancelled; block += 2) {
            const Blocks bits = two_blocks(0, lane, block, 0);
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) {
                add_pick(scratch_.working, bits.words[i], bound, biased_below, lane, picks_, found, unchosen_);
            }
        }
    }

    const Task& task_;
    Scratch scratch_;
    Random random_;
    Segments segments_;
    u32 picks_, unchosen_;
    Plane found_;  // by lane: its marks so far
};

}  // namespace
}  // namespace gpurel
