// Carries a population of down masks down a ladder of levels. It suits any monotone criterion.
//
// At each stage, every lane has a mask with that many failures, and is down. It puts them in a new
// random order, and drops those after the critical one. Lanes that are left with no more failures
// than the next stage has survive. The others become copies of survivors. Then every lane fails new
// random edges until it is at that stage. The top stage has all edges failed.
#pragma once

#include "orderings.h"
#include "parents.h"

namespace gpurel {
namespace {

// One Word's part in a population. Words read each other only in breed(), and only what
// keep_survivors() left.
class Population {
public:
    KERNEL_INLINE Population(const Task& task, const Scratch& scratch, u64 first_word)
        : task_(task),
          scratch_(scratch),
          first_word_(first_word),
          bisection_(task, scratch, {task.seed, kDescentStream, first_word}, task.level),
          masks_(bisection_.undecided()),
          kept_masks_(scratch.working),
          // No counter has this many digits.
          in_play_(scratch.small.from(kSmallRows - 2)),
          survivors_(scratch.small.from(kSmallRows - 1)) {}

    KERNEL_INLINE void breed() const {
        const Parents parents(task_, first_word_, scratch_rows(task_), survivors_, kept_masks_);
        if (task_.level == 0) {
            fill(masks_, task_.element_count, splat(~0u));
            in_play_[0] = splat(~0u);
        } else if (any(in_play_[0]) && parents.exist()) {
            parents.copy_to(masks_);
            refill();
        } else {
            in_play_[0] = splat(0);
        }
    }

    // Returns false once the population has died out.
    template <class Test>
    KERNEL_INLINE bool descend() const {
        if (!any(in_play_[0])) return false;
        bisection_.run(splat(~0u), Test(), /*few_can_fail=*/task_.level > 0);
        return true;
    }

    KERNEL_INLINE LaneCounter critical_levels() const { return bisection_.critical_levels(); }

    KERNEL_INLINE Word keep_survivors(const LaneCounter& critical_levels) const {
        for (u32 edge = 0; edge < task_.element_count; ++edge) {
            kept_masks_[edge] = ~scratch_.working[edge] | masks_[edge];
        }
        return survivors_[0] = ~critical_levels.at_least(u32(task_.table[task_.level + 1]) + 1);
    }

private:
    // Picks edges at random, and passes over those that have failed already.
    KERNEL_INLINE void refill() const {
        const Random random(task_.seed, kRefillStream, first_word_);
        const Plane masks = masks_;
        const u32 element_count = task_.element_count, level = u32(task_.table[task_.level]);
        const u32 biased_below = (0u - element_count) % element_count;
        const LaneCounter counter(scratch_.small, element_count, [=](u32 edge) { return masks[edge]; });
        KERNEL_NO_UNROLL
        for (u32 first_lane = 0; first_lane < kTrialsPerWord; first_lane += kWordsAtOnce) {
            Word failures[kWordsAtOnce];
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) failures[i] = counter.in_lane(first_lane + i);
            for (u32 attempt = 0;; ++attempt) {
                const Blocks bits = random.draw({attempt, task_.level, first_lane / 4},
                                                {attempt, task_.level, first_lane / 4 + 1});
                Word unfinished = splat(0);
                KERNEL_UNROLL
                for (u32 i = 0; i < kWordsAtOnce; ++i) {
                    add_pick(masks, bits.words[i], element_count, biased_below, first_lane + i, level, failures[i]);
                    unfinished |= below(failures[i], level);
                }
                if (!any(unfinished) || (attempt % 256 == 255 && *task_.cancelled)) break;
            }
        }
    }

    const Task& task_;
    Scratch scratch_;
    u64 first_word_;
    Bisection bisection_;
    Plane masks_;       // by edge: it has failed
    Plane kept_masks_;  // the same, as the last stage left it
    Plane in_play_;
    Plane survivors_;
};

}  // namespace
}  // namespace gpurel
