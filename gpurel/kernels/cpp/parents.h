// Fills a population up again, with copies of the lanes that survived.
#pragma once

#include "random.h"

namespace gpurel {
namespace {

// One Word's view of its population. No Word may write `survivors` or `kept` while another reads.
class Parents {
public:
    // Each Word has `rows` of scratch memory.
    KERNEL_INLINE Parents(const Task& task, u64 first_word, u32 rows, Plane survivors, Plane kept)
        : task_(task), first_word_(first_word), rows_(rows), survivors_(survivors), kept_(kept) {}

    KERNEL_INLINE bool exist() const {
        Word found = splat(0);
        KERNEL_NO_UNROLL
        for (u32 offset = 0; offset < kWordsPerPopulation; ++offset) {
            found |= partner(survivors_, offset)[0];
        }
        return any(found);
    }

    // Each offer pairs every lane with another at one random offset. A lane in need of a parent
    // takes the first survivor that it is offered, so all survivors are equally likely.
    KERNEL_INLINE void copy_to(Plane masks) const {
        const Random random(task_.seed, kParentStream, first_word_ - first_word_ % kWordsPerPopulation);
        Word needy = ~survivors_[0];
        for (u32 edge = 0; edge < task_.element_count; ++edge) masks[edge] = kept_[edge] & ~needy;
        for (u32 block = 0; any(needy); ++block) {
            const Blocks offsets = random.draw({block, task_.level, 0}, {block, task_.level, 0});
            Partner parents[kOffersAtOnce];
            Word takers[kOffersAtOnce];
            u32 turns[kOffersAtOnce];
            const Word needy_before = needy;
            KERNEL_UNROLL
            for (u32 i = 0; i < kOffersAtOnce; ++i) {
                const u32 bits = part_of(offsets.words[i], 0);
                const u32 offset = bits / kTrialsPerWord % kWordsPerPopulation;
                turns[i] = bits % kTrialsPerWord;
                parents[i] = partner(kept_, offset);
                takers[i] = needy & rotate(partner(survivors_, offset)[0], turns[i]);
                needy &= ~takers[i];
            }
            if (!any(needy ^ needy_before)) continue;
            KERNEL_NO_UNROLL
            for (u32 edge = 0; edge < task_.element_count; ++edge) {
                Word copied = masks[edge];
                KERNEL_UNROLL
                for (u32 i = 0; i < kOffersAtOnce; ++i) {
                    copied |= rotate(parents[i][edge], turns[i]) & takers[i];
                }
                masks[edge] = copied;
            }
        }
    }

private:
    static constexpr u32 kOffersAtOnce = 4;

    static KERNEL_INLINE Word rotate(Word word, u32 by) { return word << by | word >> (-by % 32); }

    KERNEL_INLINE Partner partner(Plane plane, u32 offset) const {
        return {plane, u32(first_word_ % kWordsPerPopulation), offset, rows_};
    }

    const Task& task_;
    u64 first_word_;
    u32 rows_;
    Plane survivors_;
    Plane kept_;
};

}  // namespace
}  // namespace gpurel
