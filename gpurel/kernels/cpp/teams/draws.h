// A team's way to the masks of ../masks.h and ../enumeration.h. Picks are marked in shared memory.
#pragma once

#include "../enumeration.h"
#include "workspace.h"

namespace gpurel {
namespace {

static_assert(kLargestSegment <= 2 * kPatchSize);

KERNEL_INLINE void store_marks(const Task& task, u32* working, u32 rows) {
    __syncthreads();
    for_own_rows(rows, [&](u32 row) { working[row] = shared.edges[row] ^ unchosen(task); });
}

// All threads draw bits, and then one for each lane marks its picks in turn.
KERNEL_INLINE void draw_in_turn_together(const Task& task, u64 word, u32* working) {
    constexpr u32 kThreadsToARow = kTrialsPerWord / kWordsAtOnce, kRows = kTeam / kThreadsToARow;
    static_assert(kTeam * kWordsAtOnce <= kPatchSize);
    const Random random(task.seed, kMaskStream, word);
    const u32 elements = task.element_count, at_once = Draws::most_for(elements), bit = 1u << own_lane();
    fill_together(shared.edges, elements, 0);
    for (u32 first = elements - edges_to_choose(task); first < elements; first += kRows * at_once) {
        if (const u32 last = first + threadIdx.x / kThreadsToARow * at_once; last < elements) {
            const Draws draws{last + 1, smaller(at_once, elements - last)};
            const Blocks bits = fair_bits(random, draws, task.level, threadIdx.x % kThreadsToARow * kWordsAtOnce);
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) shared.nodes[threadIdx.x * kWordsAtOnce + i] = bits.words[i];
        }
        __syncthreads();
        KERNEL_NO_UNROLL
        for (u32 draw = 0; own_warp() == 0 && draw < smaller(kRows * at_once, elements - first); ++draw) {
            const u32 pick = next_draw(shared.nodes[draw / at_once * kTrialsPerWord + own_lane()], first + draw + 1);
            if (atomicOr(&shared.edges[pick], bit) & bit) atomicOr(&shared.edges[first + draw], bit);
        }
        __syncthreads();
    }
    store_marks(task, working, elements);
}

// A lane's blocks of random bits go to its threads by turns.
class SegmentsTogether {
public:
    KERNEL_INLINE SegmentsTogether(const Task& task, u64 word, u32* working)
        : task_(task), random_(segment_random(task, word)), segments_(task.element_count, edges_to_choose(task)),
          working_(working) {}

    KERNEL_INLINE void draw() const {
        u32 lacking = edges_to_choose(task_);
        KERNEL_NO_UNROLL
        for (u32 round = 0; round < segments_.rounds; ++round) {
            u32 found = 0;
            for (u32 segment = 0; segment < segments_.count(); ++segment) {
                found += mark_segment(segment, round, share_of(segment, round, lacking));
            }
            lacking -= sum_for_lane(found);
        }
        // As many picks at once as a lane lacks can never be too many.
        for (u32 thrown = 0; lanes_where(lacking != 0);) {
            const u32 found = make_up(thrown, thrown + lacking);
            thrown += lacking;
            lacking -= sum_for_lane(found);
        }
    }

private:
    KERNEL_INLINE Blocks one_block(u32 node, u32 block, u32 round) const {
        const Purpose purpose = purpose_of(node, own_lane(), block, round);
        return random_.draw(purpose, purpose);
    }

    KERNEL_INLINE static u32& waiting(u32 depth) { return shared.nodes[depth * kTrialsPerWord + own_lane()]; }

    KERNEL_INLINE u32 share_of(u32 segment, u32 round, u32 all) const {
        u32 depth = segments_.top_of(segment), picks = depth == 0 ? all : waiting(depth);
        for (; depth < segments_.depth; ++depth) {
            u32 heads = 0;
            KERNEL_NO_UNROLL
            for (u32 block = own_warp(); block * kCoinsInABlock < picks; block += kWarps) {
                const Blocks bits = one_block(segments_.node_above(segment, depth), block, round);
                heads += heads_in<4>(bits, block * kCoinsInABlock, picks);
            }
            heads = sum_for_lane(heads);
            if (own_warp() == 0) waiting(depth + 1) = picks - heads;
            picks = heads;
        }
        return picks;
    }

    // Returns how many of this thread's picks were new.
    KERNEL_INLINE u32 mark_segment(u32 segment, u32 round, u32 picks) const {
        constexpr u32 kLost = ~0u;
        const u32 rows = segments_.elements_in(segment), bit = 1u << own_lane();
        const ShortPicks short_picks(segments_, segment);
        u32* const working = working_ + segment * segments_.size;
        for_own_rows(rows, [&](u32 row) { shared.edges[row] = round == 0 ? 0 : working[row] ^ unchosen(task_); });
        __syncthreads();
        u32 found = 0;
        KERNEL_NO_UNROLL
        for (u32 block = own_warp(); block * kShortPicksInABlock < picks; block += kWarps) {
            const Blocks bits = one_block(segments_.count() + segment, block, round);
            KERNEL_UNROLL
            for (u32 i = 0; i < kShortPicksInABlock; ++i) {
                const u32 place = short_picks.place(bits, i, kLost);
                if (place == kLost || block * kShortPicksInABlock + i >= picks) continue;
                found += count_bits(bit & ~atomicOr(&shared.edges[place], bit));
            }
        }
        store_marks(task_, working, rows);
        return found;
    }

    KERNEL_INLINE u32 make_up(u32 start, u32 stop) const {
        const u32 bound = task_.element_count, biased_below = (0u - bound) % bound, bit = 1u << own_lane();
        u32 found = 0;
        KERNEL_NO_UNROLL
        for (u32 block = start / 4 + own_warp(); block * 4 < stop; block += kWarps) {
            const Blocks bits = one_block(0, block, 0);
            KERNEL_UNROLL
            for (u32 i = 0; i < 4; ++i) {
                u32 pick, low;
                multiply(bits.words[i], bound, pick, low);
                if (low < biased_below || block * 4 + i - start >= stop - start) continue;
                u32* const cell = working_ + pick;
                found += count_bits(bit & (chooses_failures(task_) ? atomicAnd(cell, ~bit) : ~atomicOr(cell, bit)));
            }
        }
        return found;
    }

    const Task& task_;
    Random random_;
    Segments segments_;
    u32* working_;
};

KERNEL_INLINE void draw_masks_together(const Task& task, u64 word, u32* working) {
    if (task.element_count <= kLargestSegment) {
        draw_in_turn_together(task, word, working);
    } else {
        SegmentsTogether(task, word, working).draw();
    }
    __syncthreads();
}

KERNEL_INLINE void enumerate_together(const Task& task, u64 word, u32 lanes, u32* working) {
    fill_together(working, task.element_count, unchosen(task));
    if (own_warp() == 0 && lanes >> own_lane() & 1) {
        const Plane chosen{shared.nodes + own_lane(), kTrialsPerWord};
        unrank(task, word * kTrialsPerWord + own_lane(), edges_to_choose(task), chosen);
        KERNEL_NO_UNROLL
        for (u32 place = 0; place < edges_to_choose(task); ++place) atomicXor(working + chosen[place], 1u << own_lane());
    }
    __syncthreads();
}

}  // namespace
}  // namespace gpurel
