// Lists what one word's labels did not reach. The host and the device share this source.
//
// Most islands are stars: one node, with any leaves that unmarked links tie to it, and nothing
// else but marked links to the hub's component. A star is lost exactly when all of those links
// fail. So it is settled here, and takes a short row that the host need not solve.
#pragma once

#include "../rule.h"
#include "chance_table.h"

namespace gpurel {
namespace {

constexpr u32 kHubs = 8;

// The rest of the table, after the chances. for_labels() in chance_tables.py packs it.
class LabelTable {
public:
    KERNEL_INLINE explicit LabelTable(const Task& task) : task_(task) {
        const ChanceTable table(task);
        hubs = reinterpret_cast<const u32*>(table.data + table.length);
        room = hubs[kHubs], watched_count = hubs[kHubs + 1];
        starts = hubs + kHubs + 2;
        ends_ = starts + task.node_count + 1;
        watched = ends_ + 2 * task.edge_count;
    }

    u32 room;  // for each word's list
    u32 watched_count;
    const u32* hubs;
    const u32* starts;   // by node: its first arc
    const u32* watched;  // elements whose marks the host needs wherever they lie

    KERNEL_INLINE u32 head_of(u32 arc) const { return reinterpret_cast<const u32*>(task_.edges)[ends_[arc] ^ 1]; }
    KERNEL_INLINE u32 element_of(u32 arc) const { return task_.is_routed ? Routes(task_).edge_elements[ends_[arc] / 2] : ends_[arc] / 2; }
    KERNEL_INLINE u32 element_of_node(u32 node) const { return task_.is_routed ? Routes(task_).node_elements[node] : Routes::kPerfect; }

    KERNEL_INLINE u32* list_of(u64 word, u64* counts) const {
        return reinterpret_cast<u32*>(counts) + (word - task_.origin / kTrialsPerWord) * room;
    }

private:
    const Task& task_;
    const u32* ends_;  // by arc: twice its edge, plus 1 if it leaves the far end
};

// Each lane's hub is the first with three open links, or else with two, or else with one. A hub that is
// cut off leaves the whole network to the host, and this makes that rare. It calls seed(hub, lanes).
template <class Unmarked, class Seed>
KERNEL_INLINE void choose_hubs(const LabelTable& table, Word lanes, Unmarked unmarked, Seed seed) {
    KERNEL_NO_UNROLL
    for (u32 turn = 0; turn < 3 * kHubs && any(lanes); ++turn) {
        const u32 hub = table.hubs[turn % kHubs];
        Word one = splat(0), two = splat(0), three = splat(0);
        KERNEL_NO_UNROLL
        for (u32 arc = table.starts[hub]; arc < table.starts[hub + 1] && any(lanes & ~three); ++arc) {
            const Word is_open = unmarked(table.element_of(arc)) & unmarked(table.element_of_node(table.head_of(arc)));
            three |= two & is_open, two |= one & is_open, one |= is_open;
        }
        const Word chosen = lanes & (turn < kHubs ? three : turn < 2 * kHubs ? two : one) & unmarked(table.element_of_node(hub));
        seed(hub, chosen);
        lanes &= ~chosen;
    }
}

// contraction/island_list.h reads a list. It has its length, each lane's marked elements, the unmarked
// lanes of each watched element, and then rows in the order of their nodes. A row is one of:
//   a node, its lanes, and the unmarked lanes of its own element and of each of its links;
//   a node plus kLoneRow, and the lanes in which it is a star with no leaves;
//   a star's centre plus kStarRow, one lane's bit, and a bit for each of its links that leads to a leaf.
constexpr u32 kListHeader = 1 + kTrialsPerWord, kLoneRow = 1u << 30, kStarRow = 2u << 30;

template <class Reached, class Unmarked>
class IslandRows {
public:
    KERNEL_INLINE IslandRows(const Task& task, const LabelTable& table, Reached reached, Unmarked unmarked)
        : table_(table), reached_(reached), unmarked_(unmarked), has_stars_(!task.is_routed) {}

    // The lanes in which a node has each kind of row. A star's leaves have none.
    struct Kinds {
        u32 lone, centre, other;
    };

    KERNEL_INLINE Kinds kinds_of(u32 node) const {
        const u32 lanes = ~reached_(node);
        if (lanes == 0 || !has_stars_) return {0, 0, lanes};
        const Inner inner = inner_links(node, lanes);
        Kinds kinds{lanes & ~inner.some, centre_of_star(node, inner), 0};
        kinds.other = inner.some & ~kinds.centre;
        KERNEL_NO_UNROLL
        for (u32 arc = table_.starts[node]; arc < table_.starts[node + 1] && (kinds.other & ~inner.several) != 0; ++arc) {
            const u32 head = table_.head_of(arc), hangs_on_it = kinds.other & ~inner.several & ~reached_(head);
            if (hangs_on_it != 0) kinds.other &= ~centre_of_star(head, inner_links(head, hangs_on_it));
        }
        return kinds;
    }

    KERNEL_INLINE u32 size_of_rows(u32 node, Kinds kinds) const {
        return 2 * (kinds.lone != 0) + 3 * count_bits(kinds.centre) + (kinds.other != 0 ? 3 + degree(node) : 0);
    }

    KERNEL_INLINE void write_rows(u32 node, Kinds kinds, u32* row) const {
        if (kinds.lone != 0) *row++ = node | kLoneRow, *row++ = kinds.lone;
        KERNEL_NO_UNROLL
        for (u32 left = kinds.centre; left != 0; left &= left - 1) {
            const u32 lane = left & (0u - left);
            u32 leaves = 0;
            KERNEL_NO_UNROLL
            for (u32 arc = table_.starts[node + 1]; arc-- > table_.starts[node];) leaves = 2 * leaves + !(reached_(table_.head_of(arc)) & lane);
            *row++ = node | kStarRow, *row++ = lane, *row++ = leaves;
        }
        if (kinds.other == 0) return;
        *row++ = node, *row++ = kinds.other, *row++ = unmarked_(table_.element_of_node(node));
        KERNEL_NO_UNROLL
        for (u32 arc = table_.starts[node]; arc < table_.starts[node + 1]; ++arc) *row++ = unmarked_(table_.element_of(arc));
    }

private:
    // The lanes in which a node has at least one link to a node that was not reached, and at least two.
    struct Inner {
        u32 some, several;
    };

    KERNEL_INLINE u32 degree(u32 node) const { return table_.starts[node + 1] - table_.starts[node]; }

    KERNEL_INLINE Inner inner_links(u32 node, u32 lanes) const {
        Inner inner{0, 0};
        KERNEL_NO_UNROLL
        for (u32 arc = table_.starts[node]; arc < table_.starts[node + 1] && inner.several != lanes; ++arc) {
            const u32 is_inner = lanes & ~reached_(table_.head_of(arc));
            inner.several |= inner.some & is_inner, inner.some |= is_inner;
        }
        return inner;
    }

    // Of a star with leaves. Of two nodes alone, the first is the centre.
    KERNEL_INLINE u32 centre_of_star(u32 node, Inner inner) const {
        u32 lanes = degree(node) <= 32 ? inner.some : 0;
        KERNEL_NO_UNROLL
        for (u32 arc = table_.starts[node]; arc < table_.starts[node + 1] && lanes != 0; ++arc) {
            const u32 head = table_.head_of(arc), is_inner = lanes & ~reached_(head);
            if (is_inner == 0) continue;
            const u32 is_tied = is_inner & unmarked_(table_.element_of(arc)) & (head > node ? ~0u : inner.several);
            lanes &= ~is_inner | (is_tied & ~inner_links(head, is_tied).several);
        }
        return lanes;
    }

    const LabelTable& table_;
    Reached reached_;
    Unmarked unmarked_;
    bool has_stars_;  // a failing node or a shared risk would spoil their closed form
};

}  // namespace
}  // namespace gpurel
