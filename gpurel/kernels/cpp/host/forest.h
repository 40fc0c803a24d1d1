// The host's union-find, for a trial in each part of a Word. Vectors do most of the joining, and the rest
// avoids branches, which near the percolation threshold would be guessed wrong half of the time.
#pragma once

#include "../union_find.h"
#include "buffer.h"

namespace gpurel {
namespace {

// A list of edges for each part.
class ListsByPart {
public:
    explicit ListsByPart(u32 edge_count) : edge_count_(edge_count), edges_(u64(edge_count) * kParts) {}

    // test(edge) has the top bit set in the parts that take it.
    template <class Test>
    KERNEL_INLINE void collect(Test test) {
        constexpr u32 kEdgesAtOnce = kChosenAtOnce / kParts;
        for (u32 part = 0; part < kParts; ++part) stops_[part] = start(part);
        for (u32 first = 0, stop = edge_count_; first < stop; first += kEdgesAtOnce) {
            u64 bits = 0;
            KERNEL_UNROLL
            for (u32 i = 0; i < kEdgesAtOnce; ++i) {
                if (first + i < stop) bits |= u64(top_bits(test(first + i))) << i * kParts;
            }
            for_each_bit(bits, [&](u32 bit) { *stops_[bit % kParts]++ = first + bit / kParts; });
        }
    }

    u32* start(u32 part) const { return &edges_[u64(edge_count_) * part]; }
    u32 size(u32 part) const { return u32(stops_[part] - start(part)); }

private:
    u32 edge_count_;
    Buffer<u32> edges_;
    u32* stops_[kParts];
};

// Nodes weigh what they do in ../union_find.h.
class Forest {
public:
    // `room` has a Word for each node.
    Forest(const Task& task, Plane room)
        : task_(task),
          enough_(weight_needed(task)),
          least_(room),
          unjoined_(task.edge_count),
          parents_(task.node_count),
          weights_(task.node_count),
          joined_(task.edge_count) {}

    // Gives each node the lowest number that two sweeps bring to it, as its parent.
    // works(edge) is all ones in the parts where the edge works.
    template <class Works>
    KERNEL_INLINE void sow(Works works) {
        const Edge* const edges = task_.edges;
        const Plane least = least_;
        const u32 edge_count = task_.edge_count;
        for (u32 node = 0; node < task_.node_count; ++node) least[node] = splat(node);
        const auto cross = [=](Edge edge, Word closed) KERNEL_LAMBDA {
            const Word near = least[edge.near], far = least[edge.far];
            least[edge.near] = least_of(near, far | closed);
            least[edge.far] = least_of(far, near | closed);
        };
#pragma GCC unroll 4
        for (u32 index = 0; index < edge_count; ++index) cross(edges[index], ~works(index));
#pragma GCC unroll 4
        for (u32 left = edge_count; left > 0; --left) cross(edges[left - 1], ~works(left - 1));
        unjoined_.collect([=](u32 index) { return works(index) & Word(least[edges[index].near] != least[edges[index].far]); });
    }

    // After sow(): finishes one part's forest, and makes it the current one. Returns whether it is up.
    bool grow(u32 part) {
        u32* const parents = parents_.data();
        const u32* const listed = unjoined_.start(part);
        const Plane least = least_;
        for (u32 node = 0, stop = task_.node_count; node < stop; ++node) parents[node] = least.at(node, part);
        for (u32 place = 0, size = unjoined_.size(part); place < size; ++place) {
            const Edge edge = task_.edges[listed[place]];
            const u32 a = root_of(parents, parents[edge.near]), b = root_of(parents, parents[edge.far]);
            parents[larger(a, b)] = smaller(a, b);
        }
        return weigh() >= enough_;
    }

    // Adds edges, unless they would bring the network up. Returns whether they would.
    template <class IndexAt>
    KERNEL_INLINE bool would_be_up(u32 size, IndexAt index_at) {
        u32* const parents = parents_.data();
        u32* const weights = weights_.data();
        Joined* const joined = joined_.data();
        const Edge* const edges = task_.edges;
        for (u32 place = 0; place < size; ++place) {
            const Edge edge = edges[index_at(place)];
            const u32 a = root_of(parents, edge.near), b = root_of(parents, edge.far);
            joined[place] = {a, b, weights[a], weights[b]};
        }
        // From here on only these roots change, so they are all that must be put back.
        bool is_up = false;
        for (u32 place = 0; place < size && !is_up; ++place) {
            const u32 a = root_of(parents, joined[place].a), b = root_of(parents, joined[place].b);
            const u32 weight = weights[a] + (weights[b] & -u32(a != b));
            parents[larger(a, b)] = smaller(a, b);
            weights[smaller(a, b)] = weight;
            is_up = weight >= enough_;
        }
        for (u32 place = 0; is_up && place < size; ++place) {
            const Joined each = joined[place];
            parents[each.a] = each.a, weights[each.a] = each.weight_a;
            parents[each.b] = each.b, weights[each.b] = each.weight_b;
        }
        return is_up;
    }

private:
    struct Joined {
        u32 a, b, weight_a, weight_b;
    };

    // Climbs two steps without asking, which is nearly always enough.
    static KERNEL_INLINE u32 root_of(u32* parents, u32 node) {
        u32 root = parents[parents[node]];
        while (parents[root] != root) root = parents[root] = parents[parents[root]];
        return parents[node] = root;
    }

    // Returns the greatest weight. A parent has a lower number than its child, so it comes first.
    u32 weigh() const {
        u32* const parents = parents_.data();
        u32* const weights = weights_.data();
        const Task task = task_;
        for (u32 node = 0; node < task.node_count; ++node) weights[node] = 0;
        if (task.has_sources()) weights[0] = task.counted;
#pragma GCC unroll 4
        for (u32 node = 0; node < task.node_count; ++node) parents[node] = parents[parents[node]];
        // Neighbours mostly share a root, and would each wait for the last one's count.
        const u32 *const roots = parents + task.first_counted, apart = task.counted / 4;
        for (u32 place = 0; place < apart; ++place) {
            const u32 some[] = {roots[place], roots[place + apart], roots[place + 2 * apart], roots[place + 3 * apart]};
            for (const u32 each : some) ++weights[each];
        }
        for (u32 place = 4 * apart; place < task.counted; ++place) ++weights[roots[place]];
        u32 most = 0;
        for (u32 node = 0; node < task.node_count; ++node) most = larger(most, weights[node]);
        return most;
    }

    const Task& task_;
    u32 enough_;
    Plane least_;
    ListsByPart unjoined_;
    Buffer<u32> parents_;
    Buffer<u32> weights_;  // of roots only
    Buffer<Joined> joined_;
};

__attribute__((noinline)) Word down_by_union_find(const Task& task, Plane working, Word lanes, Plane room) {
    if (!any(lanes)) return lanes;
    Forest forest(task, room);
    for (Word left = lanes; any(left) && !*task.cancelled; left &= left - 1) {
        const Word next = left & -left;
        forest.sow([=](u32 index) { return Word((working[index] & next) != 0); });
        for (u32 part = 0; part < kParts; ++part) {
            if (next[part] != 0 && forest.grow(part)) lanes[part] ^= next[part];
        }
    }
    return lanes;
}

}  // namespace
}  // namespace gpurel
