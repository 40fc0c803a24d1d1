// Carries a population of down masks from "all have failed" to the elements' own chances.
//
// Every step proposes to flip some elements, and checks the result. A descent only repairs: lanes
// that stay down survive, and the others become their copies. A move repairs and fails in balance,
// and a lane that it would bring up stays as it was.
// A step's figure is where its chances lie, plus 2^32 times its stage from 1 if it is a descent.
// An element's chances are 2^31 P(repair), plus 2^32 times 2^31 P(failure).
#pragma once

#include "../parents.h"
#include "chance_table.h"
#include "states.h"

namespace gpurel {
namespace {

// task.level is the step.
class Tempering {
public:
    KERNEL_INLINE Tempering(const Task& task, Plane memory, u64 first_word)
        : task_(task), states_(task, memory), table_(task), first_word_(first_word) {}

    // Words read each other only here, and only what settle() left.
    KERNEL_INLINE void propose() const {
        const Parents parents(task_, first_word_, states_rows(task_), states_.down, states_.marked);
        if (task_.level == 0) {
            fill(states_.failed, task_.element_count, splat(~0u));
            states_.lanes[0] = splat(~0u);
        } else if (stage(task_.level - 1) != 0) {
            states_.lanes[0] = splat(parents.exist() ? ~0u : 0u);
            if (any(states_.lanes[0])) parents.copy_to(states_.failed);
        }
        if (!any(states_.lanes[0])) return;
        const Random random(task_.seed, kFlipStream, first_word_);
        const u64* const chances = table_.data + u32(table_.data[task_.level]);
        KERNEL_NO_UNROLL
        for (u32 element = 0; element < task_.element_count; ++element) {
            const Word failed = states_.failed[element];
            states_.working[element] = ~failed ^ flips(random, element, failed, chances[table_.place(element)]);
        }
    }

    // `row` has this population's counts.
    KERNEL_INLINE void settle(u64* row) const {
        const Word down = states_.down[0];
        if (!any(down)) return;
        const u32 descent = stage(task_.level);
        const Plane kept = descent ? states_.marked : states_.failed;
        KERNEL_NO_UNROLL
        for (u32 element = 0; element < task_.element_count; ++element) {
            kept[element] = select(down, ~states_.working[element], states_.failed[element]);
        }
        if (descent) add_count(row + descent - 1, count_lanes(down));
    }

private:
    KERNEL_INLINE u32 stage(u32 step) const { return u32(table_.data[step] >> 32); }

    // Compares each lane's chance with a random number, from the top bit down, until all differ.
    KERNEL_INLINE Word flips(const Random& random, u32 element, Word failed, u64 chances) const {
        u32 repair = u32(chances), failure = u32(chances >> 32);
        const auto next_bit = [&] {
            const Word bit = select(failed, splat(0 - (repair >> 31)), splat(0 - (failure >> 31)));
            repair <<= 1, failure <<= 1;
            return bit;
        };
        Word flipped = next_bit();
        Word tied = ~flipped & select(failed, splat(repair ? ~0u : 0u), splat(failure ? ~0u : 0u));
        KERNEL_NO_UNROLL
        for (u32 variant = 0; variant < 8 && any(tied); variant += 2) {
            const Blocks bits =
                random.draw({element, task_.level, variant}, {element, task_.level, variant + 1});
            KERNEL_UNROLL
            for (u32 i = 0; i < kWordsAtOnce; ++i) {
                const Word bit = next_bit();
                flipped |= tied & bit & ~bits.words[i];
                tied &= ~(bit ^ bits.words[i]);
            }
        }
        return flipped;
    }

    const Task& task_;
    States states_;
    ChanceTable table_;
    u64 first_word_;
};

}  // namespace
}  // namespace gpurel
