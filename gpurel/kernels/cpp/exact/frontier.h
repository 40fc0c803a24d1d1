// A state of the sweep: how the edges so far join the nodes on the frontier, and what was lost.
//
// Each such node has a slot, of one byte. A component's head is the member that leaves last, and its
// slot has kHead plus the component's weight. The others have 1 plus the head's slot. So equal
// states have equal bytes, with no relabelling. The last byte is the weight that was lost.
#pragma once

#include <cstring>

#include "order.h"

namespace gpurel::exact {

constexpr u32 kHead = 64;
constexpr u32 kMostSpare = 254 - kHead;

// What one edge does to the frontier.
struct Step {
    struct End {
        u8 slot;
        u8 weight;
        bool enters, leaves;
    };

    End ends[2];
    u32 unseen;  // the block's weight that has yet to enter
    u32 width;   // afterwards
    bool ends_block;
    std::array<u8, kWidest> turn;  // by slot: the higher, the later it leaves
    // For shared elements: see sharing.h.
    enum Kind : u8 { kEdge, kSharedElement, kNoChoice } kind;
    u64 bits, last_bits;
};

// Empty if the frontier gets too wide.
inline vector<Step> plan_steps(const Circuit& circuit, const vector<u32>& order) {
    vector<u32> last(circuit.node_count(), kNone), slot_of(circuit.node_count(), kNone);
    vector<u32> unseen(circuit.block_of[order.back()] + 1);
    for (u32 place = 0; place < order.size(); ++place) {
        const Link edge = circuit.edges[order[place]];
        for (const u32 node : {edge.one, edge.other}) {
            if (last[node] == kNone) unseen[circuit.block_of[order[place]]] += circuit.weights[node];
            last[node] = 2 * place + (node == edge.other);
        }
    }
    for (u32 node = 0; node < last.size(); ++node) {
        if (last[node] == kNone) unseen[circuit.block_of[order[0]]] += circuit.weights[node];
    }
    vector<Step> steps(order.size());
    vector<u32> frontier;  // in the order of leaving
    u32 used = 0;
    for (u32 place = 0; place < order.size(); ++place) {
        const u32 block = circuit.block_of[order[place]];
        const u32 nodes[] = {circuit.edges[order[place]].one, circuit.edges[order[place]].other};
        Step& step = steps[place];
        for (u32 end = 0; end < 2; ++end) {
            const u32 node = nodes[end];
            const bool enters = slot_of[node] == kNone;
            if (enters) {
                if (frontier.size() == kWidest) return {};
                slot_of[node] = u32(__builtin_ctz(~used));
                used |= 1u << slot_of[node];
                unseen[block] -= circuit.weights[node];
                const auto is_later = [&](u32 other) { return last[other] > last[node]; };
                frontier.insert(std::find_if(frontier.begin(), frontier.end(), is_later), node);
            }
            step.ends[end] = {u8(slot_of[node]), u8(circuit.weights[node]), enters, last[node] / 2 == place};
        }
        for (u32 turn = 0; turn < frontier.size(); ++turn) step.turn[slot_of[frontier[turn]]] = u8(turn);
        for (const Step::End end : step.ends) {
            if (end.leaves) used ^= 1u << end.slot, frontier.erase(frontier.begin());
        }
        step.unseen = unseen[block], step.width = u32(frontier.size());
        step.ends_block = place + 1 == order.size() || circuit.block_of[order[place + 1]] != block;
    }
    return steps;
}

enum Verdict : u32 { kDown, kUp, kOpen };

// It is written only as whole vectors, since a vector is slow to load just after one byte is stored.
template <u32 kBytes>
class State {
public:
    bool operator==(const State& other) const { return std::memcmp(parts_, other.parts_, kBytes) == 0; }

    u64 hash() const {
        u64 words[kBytes / 8], hash = 0;
        std::memcpy(words, parts_, kBytes);
        for (const u64 word : words) hash = (hash ^ hash >> 32 ^ word) * 0x9e3779b97f4a7c15ull;
        return (hash ^ hash >> 32) * 0xbf58476d1ce4e5b9ull;
    }

    void enter(const Step& step, u32 spare) {
        for (const Step::End end : step.ends) {
            if (end.enters) set(end.slot, head(end.weight, spare));
        }
    }

    // Returns false if the ends were joined already.
    bool join(const Step& step, u32 spare) {
        const u32 one = head_of(step.ends[0].slot), other = head_of(step.ends[1].slot);
        if (one == other) return false;
        const u32 kept = step.turn[one] < step.turn[other] ? other : one, gone = one ^ other ^ kept;
        const u8 joined = head(at(kept) + at(gone) - 2 * kHead, spare), lost = u8(at(kLost));
        for (Bytes& part : parts_) part = part == u8(gone + 1) ? Bytes{} + u8(kept + 1) : part;
        set(gone, u8(kept + 1)), set(kept, joined), set(kLost, lost);
        return true;
    }

    Verdict leave(const Step& step, u32 spare) {
        if (step.unseen <= spare && is_up(step, spare)) return kUp;
        for (const Step::End end : step.ends) {
            if (!end.leaves) continue;
            const u32 byte = at(end.slot);
            set(end.slot, 0);
            if (byte <= kHead) continue;
            const u32 lost = at(kLost) + byte - kHead;
            if (lost > spare) return kDown;
            const Bytes most = Bytes{} + u8(kHead + spare - lost + 1);
            for (Bytes& part : parts_) part = part < most ? part : most;
            set(kLost, u8(lost));
        }
        return step.ends_block ? kDown : kOpen;
    }

private:
    using Bytes = u8 __attribute__((vector_size(16)));

    static constexpr u32 kLost = kBytes - 1;

    u32 at(u32 slot) const { return reinterpret_cast<const u8*>(parts_)[slot]; }

    void set(u32 slot, u8 byte) {
        Bytes slots = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
        for (Bytes& part : parts_) part = slots == u8(slot) ? Bytes{} + byte : part, slots += 16;
    }

    // All weights that are too much to lose are alike.
    u8 head(u32 weight, u32 spare) const { return u8(kHead + std::min(weight, spare - at(kLost) + 1)); }

    u32 head_of(u32 slot) const { return at(slot) >= kHead ? slot : at(slot) - 1; }

    // Even if all but the heaviest component were lost.
    bool is_up(const Step& step, u32 spare) const {
        u32 total = 0, heaviest = 0;
        for (u32 slot = 0; slot < kLost; ++slot) {
            const u32 weight = std::max(at(slot), kHead) - kHead;
            total += weight, heaviest = std::max(heaviest, weight);
        }
        return step.unseen + at(kLost) + total - heaviest <= spare;
    }

    Bytes parts_[kBytes / 16] = {};
};

}  // namespace gpurel::exact
