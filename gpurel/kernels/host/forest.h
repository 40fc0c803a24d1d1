// The host's union-find for one trial. It avoids branches, which near the percolation threshold
// would be guessed wrong half of the time.
#pragma once

#include "../union_find.h"
#include "buffer.h"

namespace gpurel {
namespace {

// Nodes weigh what they do in ../union_find.h.
class Forest {
public:
    explicit Forest(const Task& task)
        : task_(task),
          enough_(weight_needed(task)),
          parents_(task.node_count),
          weights_(task.node_count),
          postponed_(task.edge_count),
          joined_(task.edge_count) {}

    // Starts again from the edges that work: works(first) has a bit for each of the next 64.
    // Returns whether the network is up.
    template <class Works>
    KERNEL_INLINE bool plant(Works works) {
        const Edge* const edges = task_.edges;
        u32* const parents = parents_.data();
        Edge* const postponed = postponed_.data();
        const u32 edge_count = task_.edge_count, node_count = task_.node_count;
        for (u32 node = 0; node < node_count; ++node) parents[node] = node;
        u32 size = 0;
        for (u32 first = 0; first < edge_count; first += kChosenAtOnce) {
            Edge some[kChosenAtOnce + kStride];
            u32 count = 0;
            for_each_bit(works(first), [&](u32 i) { some[count++] = edges[first + i]; });
            for_each_bit(hang_roots(parents, some, count), [&](u32 i) { postponed[size++] = some[i]; });
        }
        for (u32 place = 0; place < size; ++place) {
            const Edge edge = postponed[place];
            const u32 a = root_of(parents, edge.near), b = root_of(parents, edge.far);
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

    static constexpr u32 kStride = 4;

    // In sweep order most edges lead to a node that is still a root, and need no search.
    // Returns a bit for each of the others. `some` has room for a whole last stride.
    static KERNEL_INLINE u64 hang_roots(u32* parents, Edge* some, u32 count) {
        for (u32 i = 0; i < kStride; ++i) some[count + i] = {0, 0};
        u64 left = 0;
        for (u32 first = 0; first < count; first += kStride) {
            Edge edges[kStride];
            KERNEL_UNROLL
            for (u32 i = 0; i < kStride; ++i) edges[i] = some[first + i];
            u32 bits = 0;
            KERNEL_UNROLL
            for (u32 i = 0; i < kStride; ++i) {
                const u32 a = parents[edges[i].near], b = parents[edges[i].far];
                const u32 parent = smaller(b, a | -u32(b != edges[i].far));
                parents[edges[i].far] = parent;
                bits |= u32(parent != a) << i;
            }
            left |= u64(bits) << first;
        }
        return left;
    }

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
        for (u32 node = 0; node < task.node_count; ++node) parents[node] = parents[parents[node]];
        const u32* root = parents + task.first_counted;
        const u32* const stop = root + task.counted;
        for (; stop - root >= 4; root += 4) {
            const u32 roots[] = {root[0], root[1], root[2], root[3]};
            for (const u32 each : roots) ++weights[each];
        }
        for (; root < stop; ++root) ++weights[*root];
        u32 most = 0;
        for (u32 node = 0; node < task.node_count; ++node) most = larger(most, weights[node]);
        return most;
    }

    const Task& task_;
    u32 enough_;
    Buffer<u32> parents_;
    Buffer<u32> weights_;  // of roots only
    Buffer<Edge> postponed_;
    Buffer<Joined> joined_;
};

__attribute__((noinline)) Word down_by_union_find(const Task& task, Plane working, Word lanes,
                                                  Plane /*scratch*/) {
    if (!any(lanes)) return lanes;
    Forest forest(task);
    const Buffer<u32> column(task.edge_count + kChosenAtOnce);
    u32* const works = column.data();
    for (u32 part = 0; part < kParts; ++part) {
        if (lanes[part] == 0) continue;
        for (u32 index = 0; index < task.edge_count; ++index) works[index] = working.at(index, part);
        for (u32 left = lanes[part]; left != 0 && !*task.cancelled; left &= left - 1) {
            const u32 lane = u32(__builtin_ctz(left)), size = task.edge_count;
            const auto in_lane = [lane](Word some) { return some << (31 - lane); };
            if (forest.plant([=](u32 first) { return test_numbers(works, first, size, in_lane); })) {
                lanes[part] ^= 1u << lane;
            }
        }
    }
    return lanes;
}

}  // namespace
}  // namespace gpurel
