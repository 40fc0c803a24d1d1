// The kernels. Each makes, checks and counts the trials of one Word, from word `first_word` on.
// A Test tells which lanes are down: IsDown, or IsDownByRoutes.
#pragma once

#include "criterion.h"
#include "cuts.h"
#include "enumeration.h"
#include "masks.h"
#include "orderings.h"
#include "routes.h"
#include "splitting.h"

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

template <class Test>
KERNEL_INLINE void count_down(const Task& task, u64 first_word, const Scratch& scratch, u64* total) {
    reach_root_only(task, scratch.reached);
    const Word lanes = lanes_in_task(task, first_word);
    const u32 down = count_lanes(Test()(task, EdgeList(task), scratch, lanes));
    if (down != 0) add_count(total, down);
}

// Adds the random masks that are down to counts[0].
template <class Test>
KERNEL_INLINE void count_masks(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    draw_masks(task, first_word, scratch);
    if (task.stop_step == kToTheEnd) count_down<Test>(task, first_word, scratch, counts);
}

// Adds the enumerated masks that are down to counts[0].
template <class Test>
KERNEL_INLINE void count_exact(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    enumerate_masks(task, first_word, scratch);
    count_down<Test>(task, first_word, scratch, counts);
}

// Adds each of `lanes` to counts[its level].
KERNEL_INLINE void count_levels(const LaneCounter& levels, Word lanes, u64* counts) {
    for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
        const Word level = levels.in_lane(lane);
        for (u32 part = 0; part < kParts; ++part) {
            if (part_of(lanes, part) >> lane & 1) add_count(counts + part_of(level, part), 1);
        }
    }
}

// Adds the orderings that go down at failure i to counts[i].
template <class Test>
KERNEL_INLINE void count_orderings(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Word lanes = lanes_in_task(task, first_word);
    const Bisection bisection(task, Scratch(task, memory), {task.seed, kOrderingStream, first_word});
    bisection.order_all_edges();
    bisection.run(lanes, Test());
    if (task.stop_step == kToTheEnd) count_levels(bisection.critical_levels(), lanes, counts);
}

// Adds each lane's number, times 2^shift, to its own trial's count.
KERNEL_INLINE void record(const Task& task, u64 first_word, const LaneCounter& numbers, u32 shift,
                          u64* counts) {
    const Word lanes = lanes_in_task(task, first_word);
    KERNEL_NO_UNROLL
    for (u32 lane = 0; lane < kTrialsPerWord; ++lane) {
        const Word number = numbers.in_lane(lane);
        for (u32 part = 0; part < kParts; ++part) {
            const u64 place = (first_word + part) * kTrialsPerWord + lane - task.origin;
            if (part_of(lanes, part) >> lane & 1) counts[place] += u64(part_of(number, part)) << shift;
        }
    }
}

// Gives each trial's count the size of its cut in the high half, and its failures in the low.
KERNEL_INLINE void count_cuts(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Scratch scratch(task, memory);
    const Word lanes = lanes_in_task(task, first_word);
    const Bisection bisection(task, scratch, {task.seed, kCutStream, first_word});
    bisection.order_all_edges();
    bisection.run(lanes, HasThreeParts());
    if (task.stop_step != kToTheEnd) return;
    record(task, first_word, repair_critical_edges(task, scratch, bisection), 0, counts);
    record(task, first_word, cut_sizes(task, scratch, bisection, lanes), 32, counts);
}

// The first half of a stage of splitting. All of a population must finish it before the second.
KERNEL_INLINE void breed(const Task& task, u64 first_word, Plane memory, u64* /*counts*/) {
    Population(task, Scratch(task, memory), first_word).breed();
}

// The second half. Each population has a row of counts, for the levels at which its lanes end.
template <class Test>
KERNEL_INLINE void count_splitting(const Task& task, u64 first_word, Plane memory, u64* counts) {
    if (!Population(task, Scratch(task, memory), first_word).descend<Test>() || task.stop_step != kToTheEnd) return;
    const Population population(task, Scratch(task, afresh(memory)), first_word);
    const LaneCounter levels = population.critical_levels();
    const u64 row = (first_word - task.origin / kTrialsPerWord) / kWordsPerPopulation;
    const Word ended = ~population.keep_survivors(levels);
    count_levels(levels, ended, counts + row * (task.element_count + 1));
}

}  // namespace
}  // namespace gpurel
