// Draws the masks of unequal elements for the teams. A thread keeps a few elements' figures in its
// registers and serves many words, since a team would load them all for its one word.
#pragma once

#include "../unequal/drawing.h"
#include "workspace.h"

namespace gpurel {
namespace {

// backends/cuda/teams.py has the same number.
constexpr u32 kWordsToAThread = 128;

// `memory` is that of the first word, and each has so many rows. `order` has each row's element, or
// is null.
KERNEL_INLINE void draw_arrivals(const Task& task, const u32* order, u32 words, u32* memory, u32 rows) {
    constexpr u32 kAtOnce = 4;
    const u32 blocks_to_a_word = steps_for((task.element_count + kAtOnce - 1) / kAtOnce);
    const u32 first = (blockIdx.x % blocks_to_a_word * kTeam + threadIdx.x) * kAtOnce;
    if (first >= task.element_count) return;
    const ChanceTable table(task);
    u32 elements[kAtOnce], places[kAtOnce];
    u64 fronts[kAtOnce][8];
    KERNEL_UNROLL
    for (u32 i = 0; i < kAtOnce; ++i) {
        const u32 row = smaller(first + i, task.element_count - 1);
        elements[i] = order ? order[row] : row;
        places[i] = table.place(elements[i]);
        KERNEL_UNROLL
        for (u32 figure = 0; figure < 8; ++figure) fronts[i][figure] = table.data[places[i] + figure];
    }
    const u32 start = blockIdx.x / blocks_to_a_word * kWordsToAThread;
    KERNEL_NO_UNROLL
    for (u32 word = start; word < smaller(words, start + kWordsToAThread); ++word) {
        const Arrivals arrivals(task, task.start / kTrialsPerWord + word);
        u32 works[kAtOnce];
        KERNEL_UNROLL
        for (u32 i = 0; i < kAtOnce; ++i) {
            const Blocks bits = arrivals.bits_for(elements[i]);
            const bool is_odd = elements[i] % 2;
            const u32 number = is_odd ? bits.words[2] : bits.words[0], aims = is_odd ? bits.words[3] : bits.words[1];
            works[i] = arrivals.works(elements[i], fronts[i], table.data + places[i], number, aims);
        }
        *reinterpret_cast<uint4*>(memory + u64(word) * rows + kProgressRows + first) = {works[0], works[1], works[2], works[3]};
    }
}

}  // namespace
}  // namespace gpurel
