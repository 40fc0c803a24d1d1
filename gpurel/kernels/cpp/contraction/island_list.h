// Reads the list of islands that a kernel makes for one word: see ../unequal/island_rows.h.
#pragma once

#include "network.h"

namespace gpurel::contraction {

constexpr u32 kLanes = 32;

// An island that is lost exactly when all the links that leave it fail. They all lead to the hub's component.
struct Star {
    u32 centre;
    u32 leaves;  // a bit for each of the centre's links that leads to one

    template <class Visit>
    void for_each_node(const Network& network, Visit visit) const {
        visit(centre);
        for (u32 left = leaves; left != 0; left &= left - 1) visit(network.links[network.links_at[centre].begin()[__builtin_ctz(left)]].across(centre));
    }

    // Calls visit(element) for each link that leaves it.
    template <class Visit>
    void for_each_exit(const Network& network, Visit visit) const {
        u32 left = leaves;
        for (const u32 index : network.links_at[centre]) {
            if (left % 2 == 0) visit(network.links[index].element);
            for (const u32 exit : left % 2 ? network.links_at[network.links[index].across(centre)] : Incidence::Range{}) {
                if (exit != index) visit(network.links[exit].element);
            }
            left /= 2;
        }
    }
};

class IslandList {
public:
    IslandList(const u32* list, size_t watched_count) : marked(list + 1), watched(marked + kLanes), rows_(watched + watched_count), end_(list + list[0]) {}

    const u32* marked;   // by lane: how many elements are
    const u32* watched;  // the unmarked lanes of each watched element

    // In the order of the nodes, it calls star(star, lanes), or else other(node, lanes, unmarked). That
    // points at the unmarked lanes of the node's own element, and then of each of its links.
    template <class OnStar, class OnOther>
    void for_each_row(const Network& network, OnStar star, OnOther other) const {
        enum Kind { kOther, kLone, kWithLeaves };
        for (const u32* row = rows_; row != end_;) {
            const u32 node = row[0] << 2 >> 2, kind = row[0] >> 30;
            if (kind == kOther) other(node, row[1], row + 2), row += 3 + network.links_at[node].size();
            else star(Star{node, kind == kLone ? 0 : row[2]}, row[1]), row += kind == kLone ? 2 : 3;
        }
    }

private:
    const u32 *rows_, *end_;
};

template <class Visit>
void for_each_lane(u32 lanes, Visit visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(u32(__builtin_ctz(lanes)));
}

}  // namespace gpurel::contraction
