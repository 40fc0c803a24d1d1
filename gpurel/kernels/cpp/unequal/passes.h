// The kernels for elements that are not alike. An experiment is a chain of them, which
// host/entry.cpp and experiments/kernel.py each spell out. Only three hold a Test, since each
// copy of one takes NVRTC seconds.
#pragma once

#include "../trials.h"
#include "drawing.h"
#include "essentials.h"
#include "labels.h"
#include "minimal_cut.h"
#include "tempering.h"

namespace gpurel {
namespace {

constexpr u32 kGroups = 32;
// A cut that is only to be listed is given up after this many rounds.
constexpr u32 kListingRounds = 256;

KERNEL_INLINE u64 population_of(const Task& task, u64 first_word) {
    return (first_word - task.origin / kTrialsPerWord) / kWordsPerPopulation;
}

KERNEL_INLINE u64* row_of(const ChanceTable& table, u64 row, u64* counts) {
    return counts + row * (table.stages + table.columns);
}

KERNEL_INLINE void draw_states(const Task& task, u64 first_word, Plane memory, u64* /*counts*/) {
    const States states(task, memory);
    states.lanes[0] = lanes_in_task(task, first_word);
    Arrivals(task, first_word).draw(states.working);
}

KERNEL_INLINE void list_states(const Task& task, u64 first_word, Plane memory, u64* /*counts*/) {
    const States states(task, memory);
    states.lanes[0] = lanes_in_task(task, first_word);
    number_states(task, first_word, states.working);
}

KERNEL_INLINE void draw_types(const Task& task, u64 first_word, Plane memory, u64* /*counts*/) {
    const States states(task, memory);
    states.lanes[0] = lanes_in_task(task, first_word);
    draw_by_type(task, first_word, states);
}

KERNEL_INLINE void propose(const Task& task, u64 first_word, Plane memory, u64* /*counts*/) {
    Tempering(task, memory, first_word).propose();
}

template <class Test>
KERNEL_INLINE void check(const Task& task, u64 /*first_word*/, Plane memory, u64* /*counts*/) {
    const States states(task, memory);
    states.down[0] = find_down_afresh<Test>(task, states, states.lanes[0]);
}

KERNEL_INLINE void settle(const Task& task, u64 first_word, Plane memory, u64* counts) {
    Tempering(task, memory, first_word).settle(row_of(ChanceTable(task), population_of(task, first_word), counts));
}

template <class Test>
KERNEL_INLINE void find_cut(const Task& task, u64 /*first_word*/, Plane memory, u64* /*counts*/) {
    search_for_cut<Test>(task, States(task, memory));
}

// Where there are routes, find_cut comes first.
template <class Test>
KERNEL_INLINE void find_essentials(const Task& task, u64 /*first_word*/, Plane memory, u64* /*counts*/) {
    const States states(task, memory);
    if (!any(states.down[0])) return;
    if constexpr (!Test::kKeepsLabels) {
        mark_members_of_cut<Test>(task, states);
    } else if (task.nodes_needed == task.counted) {
        mark_edges_between_two(task, states, states.down[0]);
    } else {
        mark_edges_that_join_enough(task, states, states.down[0]);
    }
}

// Each word adds to the row of its group.
KERNEL_INLINE void count_states(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const States states(task, memory);
    const ChanceTable table(task);
    const auto add = [&](Word lanes, u32 column) {
        if (!any(lanes)) return;
        for (u32 part = 0; part < kParts; ++part) {
            u64* const row = row_of(table, (first_word + part) % kGroups, counts);
            add_count(row + column, count_bits(part_of(lanes, part)));
        }
    };
    add(states.down[0], 0);
    if (!any(states.down[0]) || table.columns == 0) return;
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element) {
        add(states.marked[element], 1 + table.column(element));
    }
}

KERNEL_INLINE void count_population(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const States states(task, memory);
    if (!any(states.down[0])) return;
    const ChanceTable table(task);
    u64* const columns = row_of(table, population_of(task, first_word), counts) + table.stages;
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element) {
        const Word essential = states.marked[element];
        if (any(essential)) add_count(columns + table.column(element), count_lanes(essential));
    }
}

// A population's columns are its cuts themselves: 16 words for each element.
KERNEL_INLINE void write_cuts(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const States states(task, memory);
    const Word finished = states.down[0] & ~states.lanes[0];
    if (!any(finished)) return;
    const ChanceTable table(task);
    u64* words = row_of(table, population_of(task, first_word), counts) + table.stages;
    words += first_word % kWordsPerPopulation;
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element, words += kWordsPerPopulation) {
        for (u32 part = 0; part < kParts; ++part) words[part] = part_of(states.cut[element] & finished, part);
    }
}

KERNEL_INLINE void label(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const States states(task, memory);
    label_from_hub(task, states);
    list_islands(task, first_word, states, counts);
}

// Each word's count is its down lanes themselves.
KERNEL_INLINE void write_down(const Task& task, u64 first_word, Plane memory, u64* counts) {
    const Word down = States(task, memory).down[0];
    for (u32 part = 0; part < kParts; ++part) {
        const u32 lanes = part_of(down, part);
        if (lanes != 0) counts[first_word + part - task.origin / kTrialsPerWord] = lanes;
    }
}

}  // namespace
}  // namespace gpurel
