// A state of the sweep for supply: which nodes on the frontier are joined, supplied or failed.
#pragma once

#include "steps.h"

namespace gpurel::supply {

// When a node leaves, it shares the fate of another slot, or has one of these.
constexpr u8 kSupplied = 14, kCutOff = 15;

// Each slot has four bits: 0 if it is supplied or free, 15 if its node has failed, and otherwise
// 1 plus the lowest slot of its component.
struct Frontier {
    u64 labels = 0;
    u32 failed = 0;  // of the shared elements

    bool operator==(const Frontier& other) const { return labels == other.labels && failed == other.failed; }
    u64 hash() const { return (labels ^ labels >> 27 ^ failed * 0xbf58476d1ce4e5b9ull) * 0x9e3779b97f4a7c15ull; }

    u32 at(u32 slot) const { return u32(labels >> 4 * slot & 15); }

    // Writes an heir for each end that leaves.
    void take(const Step& step, bool has_failed, u8* heirs) {
        const u32 slot = step.slots[0];
        if (step.entering != kNone) labels |= u64(slot + 1) << 4 * slot;
        if (step.slots[1] == kOwnFailure) {
            if (has_failed) labels |= u64(kFailed) << 4 * slot;
        } else if (step.slots[1] == kShared) {
            if (has_failed) failed |= step.bit;
        } else if (!has_failed && (failed & step.bit) == 0) {
            const u32 one = at(slot), other = step.slots[1] == kToTheRoot ? 0 : at(step.slots[1]);
            if (const u32 higher = std::max(one, other); one != other && higher != kFailed) relabel(higher, one ^ other ^ higher);
        }
        if (step.is_last_sharer) failed &= ~step.bit;
        for (u32 end = 0; end < 2; ++end) heirs[end] = step.leaves[end] ? leave(step.slots[end]) : step.slots[end];
        if (step.leaves[0] && step.leaves[1] && heirs[0] == step.slots[1]) heirs[0] = heirs[1];
    }

private:
    static constexpr u32 kFailed = 15;
    static constexpr u64 kOnes = 0x1111111111111111ull;

    // The low bit of each slot that has it.
    u64 slots_with(u32 label) const {
        const u64 differing = labels ^ label * kOnes;
        return ~(differing | differing >> 1 | differing >> 2 | differing >> 3) & kOnes;
    }

    void relabel(u32 before, u32 after) { labels ^= slots_with(before) * (before ^ after); }

    u8 leave(u32 slot) {
        const u32 label = at(slot);
        labels &= ~(15ull << 4 * slot);
        if (label == 0) return kSupplied;
        if (label == kFailed || slots_with(label) == 0) return kCutOff;
        const u32 heir = u32(__builtin_ctzll(slots_with(label))) / 4;
        relabel(label, heir + 1);
        return u8(heir);
    }
};

inline Chance chance_of(const Chance* chances, u32 element) { return element == kNone ? Chance{0, 0} : chances[element]; }

}  // namespace gpurel::supply
