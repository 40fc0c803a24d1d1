// Every mask with task.level failures: trial t is the combination of rank t, in colex order.
#pragma once

#include "masks.h"
#include "scratch.h"

namespace gpurel {
namespace {

// Writes the `size` edges of the combination with this rank to `chosen`, in rising order.
KERNEL_INLINE void unrank(const Task& task, u64 rank, u32 size, Plane chosen) {
    u32 limit = task.element_count;
    for (u32 place = size; place-- > 0;) {
        const u64* binomials = task.table + u64(place) * task.element_count;
        u32 edge = place;
        for (u32 span = limit - place; span > 1; span -= span / 2) {
            edge += binomials[edge + span / 2] <= rank ? span / 2 : 0;
        }
        rank -= binomials[edge];
        chosen.scalar(place) = limit = edge;
    }
}

// Neighbouring combinations differ in few edges, so a change toggles all the later lanes at once.
KERNEL_INLINE void enumerate_part(const Task& task, u64 rank, u32 part, const Scratch& scratch) {
    const Plane chosen = scratch.small, working = scratch.working;
    const u32 size = edges_to_choose(task);
    const u64 left = task.stop - rank;
    const u32 lanes = left < kTrialsPerWord ? u32(left) : kTrialsPerWord;
    unrank(task, rank, size, chosen);
    for (u32 place = 0; place < size; ++place) working.at(chosen.scalar(place), part) ^= ~0u;

    for (u32 lane = 1; lane < lanes; ++lane) {
        const u32 later = ~0u << lane;
        // The lowest edge with room above it moves up, and those below it go back to the start.
        for (u32 place = 0;; ++place) {
            const u32 edge = chosen.scalar(place);
            const bool has_room = place + 1 == size || edge + 1 < chosen.scalar(place + 1);
            const u32 moved = has_room ? edge + 1 : place;
            working.at(edge, part) ^= later;
            working.at(moved, part) ^= later;
            chosen.scalar(place) = moved;
            if (has_room) break;
        }
    }
}

KERNEL_INLINE void enumerate_masks(const Task& task, u64 first_word, const Scratch& scratch) {
    fill(scratch.working, task.element_count, splat(unchosen(task)));
    for (u32 part = 0; part < kParts; ++part) {
        const u64 rank = (first_word + part) * kTrialsPerWord;
        if (rank < task.stop) enumerate_part(task, rank, part, scratch);
    }
}

}  // namespace
}  // namespace gpurel
