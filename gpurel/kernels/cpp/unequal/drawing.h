// Masks where elements are not alike.
#pragma once

#include "../masks.h"
#include "chance_table.h"
#include "states.h"

namespace gpurel {
namespace {

// A Poisson number of an element's failures arrive at a word's 32 lanes. That hits each lane
// independently, and takes far fewer random bits than a coin for each would.
// An element's figures are a word to XOR the hits with, then 2^32 P(more than k arrivals) for
// k = 0, 1, ..., in sixes, then a 0.
class Arrivals {
public:
    KERNEL_INLINE Arrivals(const Task& task, u64 first_word)
        : random_(task.seed, kArrivalStream, first_word), table_(task), task_(task) {}

    KERNEL_INLINE void draw(Plane working) const {
        KERNEL_NO_UNROLL
        for (u32 first = 0; first < task_.element_count; first += kElementsAtOnce) {
            const Blocks bits = bits_for(first);
            KERNEL_UNROLL
            for (u32 i = 0; i < kElementsAtOnce; ++i) {
                if (first + i >= task_.element_count) continue;
                const u64* figures = table_.data + table_.place(first + i);
                working[first + i] = works(first + i, figures, figures, bits.words[2 * i], bits.words[2 * i + 1]);
            }
        }
    }

    // Two words for each element, from the pair that holds `first`.
    KERNEL_INLINE Blocks bits_for(u32 first) const {
        return random_.draw({first / 2, task_.level, 0}, {first / 2 + 1, task_.level, 0});
    }

    // `front` has the first eight of the element's figures, and may be a copy.
    KERNEL_INLINE Word works(u32 element, const u64* front, const u64* figures, Word number, Word aims) const {
        Word hits = throw_six(front + 1, number, aims);
        if (any(below(number, u32(front[7])))) hits |= throw_more(element, figures + 7, number);
        return hits ^ u32(front[0]);
    }

private:
    static constexpr u32 kElementsAtOnce = kWordsAtOnce / 2;

    static KERNEL_INLINE Word throw_six(const u64* tails, Word number, Word aims) {
        Word hits = splat(0);
        KERNEL_UNROLL
        for (u32 arrival = 0; arrival < 6; ++arrival) {
            hits |= below(number, u32(tails[arrival])) & splat(1) << (aims >> 5 * arrival & 31);
        }
        return hits;
    }

    KERNEL_INLINE Word throw_more(u32 element, const u64* tails, Word number) const {
        Word hits = splat(0);
        for (u32 variant = 1;; variant += 2) {
            const Blocks aims =
                random_.draw({element, task_.level, variant}, {element, task_.level, variant + 1});
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i, tails += 6) {
                hits |= throw_six(tails, number, aims.words[i]);
                if (!any(below(number, u32(tails[6])))) return hits;
            }
        }
    }

    Random random_;
    ChanceTable table_;
    const Task& task_;
};

// Trial t is the state in which the elements at t's set bits have failed.
KERNEL_INLINE void number_states(const Task& task, u64 first_word, Plane working) {
    u32 pattern = 0x0000ffffu;
    KERNEL_NO_UNROLL
    for (u32 element = 5; element-- > 0; pattern ^= pattern << (1u << element >> 1)) {
        if (element < task.element_count) working[element] = splat(pattern);
    }
    Word number = splat(0);
    for (u32 part = 0; part < kParts; ++part) set_part(number, part, u32(first_word) + part);
    KERNEL_NO_UNROLL
    for (u32 element = 5; element < task.element_count; ++element, number >>= 1) {
        working[element] = (number & 1) - 1;
    }
}

// A set number of each type fails. A type's figures are its size, and its failures times 2^32.
KERNEL_INLINE void draw_by_type(const Task& task, u64 first_word, const States& states) {
    const ChanceTable table(task);
    Task one_type = task;
    KERNEL_NO_UNROLL
    for (u32 type = 0, first = 0; type < table.length; ++type, first += one_type.element_count) {
        one_type.seed += kKeyStep;
        one_type.element_count = u32(table.data[type]);
        one_type.level = u32(table.data[type] >> 32);
        draw_in_turn(one_type, first_word, states.marked.from(first));
    }
    KERNEL_NO_UNROLL
    for (u32 element = 0; element < task.element_count; ++element) {
        states.working[element] = states.marked[table.place(element)];
    }
}

}  // namespace
}  // namespace gpurel
