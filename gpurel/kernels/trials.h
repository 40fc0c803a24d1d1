// The kernels. Each makes, checks and counts the trials of one Word, from word `first_word` on.
#pragma once

#include "criterion.h"
#include "enumeration.h"
#include "masks.h"
#include "orderings.h"

namespace gpurel {
namespace {

KERNEL_INLINE u32 lanes_before(u64 trial, u64 word) {
    const u64 first = word * kTrialsPerWord;
    if (trial <= first) return 0;
    return trial - first >= kTrialsPerWord ? ~0u : (1u << u32(trial - first)) - 1;
}

KERNEL_INLINE Word lanes_in_task(const Task& task, u64 first_word) {
    Word lanes = splat(0);
    for (u32 part = 0; part < kParts; ++part) {
        const u64 word = first_word + part;
        set_part(lanes, part, lanes_before(task.stop, word) & ~lanes_before(task.start, word));
    }
    return lanes;
}

KERNEL_INLINE void count_down(const Task& task, u64 first_word, const Scratch& scratch, u64* total) {
    reach_root_only(task, scratch.reached);
    const Word lanes = lanes_in_task(task, first_word);
    const u32 down = count_lanes(find_down(task, EdgeList(task), scratch, lanes));
    if (down != 0) add_count(total, down);
}

// Adds the random masks that are down to counts[0].
KERNEL_INLINE void count_masks(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    draw_masks(task, first_word, scratch.working);
    if (task.stop_step == kToTheEnd) count_down(task, first_word, scratch, counts);
}

// Adds the enumerated masks that are down to counts[0].
KERNEL_INLINE void count_exact(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    enumerate_masks(task, first_word, scratch);
    count_down(task, first_word, scratch, counts);
}

// Adds the orderings that go down at failure i to counts[i].
KERNEL_INLINE void count_orderings(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    const Word lanes = lanes_in_task(task, first_word);
    const Bisection bisection(task, scratch, first_word);
    bisection.run(lanes);
    if (task.stop_step != kToTheEnd) return;
    const LaneCounter failures = bisection.critical_levels();
    for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
        const Word critical = failures.in_lane(lane);
        for (u32 part = 0; part < kParts; ++part) {
            if (part_of(lanes, part) >> lane & 1) add_count(counts + part_of(critical, part), 1);
        }
    }
}

}  // namespace
}  // namespace gpurel
