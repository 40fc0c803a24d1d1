// Finds a minimal cut among each down lane's failed elements, one member at a time, by bisection.
//
// Each round, every other undecided element is repaired. If the lane stays down, those are settled
// as working. If not, the others are settled as failed. The last one left is in the cut. Then the
// settled failures are undecided again, and the first round tries the cut on its own.
#pragma once

#include "states.h"

namespace gpurel {
namespace {

// Returns the lanes that have an undecided element left. `two_left` gets those with more.
KERNEL_INLINE Word settle_and_halve(const Task& task, const States& states, Word lanes, Word down,
                                    Word& two_left) {
    Word one_left = splat(0), turn = splat(0);
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element) {
        const Word works = states.working[element];
        const Word undecided = states.marked[element] & (works ^ down) & lanes;
        states.marked[element] = undecided;
        states.working[element] = select(undecided, turn, works);
        turn ^= undecided;
        two_left |= one_left & undecided;
        one_left |= undecided;
    }
    return one_left;
}

KERNEL_INLINE void add_last_to_cut(const Task& task, const States& states, Word lanes) {
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element) {
        const Word cut = states.cut[element] | (states.marked[element] & lanes);
        states.cut[element] = cut;
        states.marked[element] = select(lanes, ~states.working[element] & ~cut, states.marked[element]);
        states.working[element] = select(lanes, ~cut, states.working[element]);
    }
}

// Runs the task's rounds. It leaves the masks in `failed`, and the unfinished lanes in `lanes`.
template <class Test>
KERNEL_INLINE void search_for_cut(const Task& task, const States& states) {
    Word lanes = task.first_step == 0 ? states.down[0] : states.lanes[0];
    if (task.first_step == 0 && any(lanes)) {
        KERNEL_NO_UNROLL
        for (u32 element = 0; element < task.element_count; ++element) {
            states.marked[element] = states.failed[element] = ~states.working[element];
            states.working[element] = splat(~0u);
            states.cut[element] = splat(0);
        }
    }
    for (u32 round = task.first_step; round < task.stop_step && any(lanes) && !*task.cancelled; ++round) {
        Word two_left = splat(0);
        lanes = settle_and_halve(task, states, lanes, find_down_afresh<Test>(task, states, lanes), two_left);
        if (any(lanes & ~two_left)) add_last_to_cut(task, states, lanes & ~two_left);
    }
    states.lanes[0] = lanes;
}

}  // namespace
}  // namespace gpurel
