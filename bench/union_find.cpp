// The peer to beat: one trial at a time, by union-find, tuned as far as that goes.
// It has a cheap generator, no division, path halving, and an exit as soon as the answer is known.
// No one forest wins everywhere, so the benchmark times each and takes the best.
#include <cstdint>
#include <cstring>
#include <iterator>
#include <numeric>
#include <utility>
#include <vector>

namespace {

struct Edge {
    uint32_t a, b;
};

// One multiplication a draw (the wyrand construction).
class Generator {
public:
    explicit Generator(uint64_t seed) : state_(seed) {}

    uint32_t below(uint32_t bound) {
        state_ += 0xa0761d6478bd642full;
        const __uint128_t product = __uint128_t(state_) * (state_ ^ 0xe7037ed1a0b428dbull);
        const uint32_t bits = uint32_t(uint64_t(product >> 64) ^ uint64_t(product));
        return uint32_t(uint64_t(bits) * bound >> 32);
    }

private:
    uint64_t state_;
};

// A root holds minus its size. This one is best where the branches are easy to predict.
template <bool kBySize>
class BranchingForest {
public:
    explicit BranchingForest(uint32_t nodes) : parent_(nodes) {}

    void reset() { std::memset(parent_.data(), 0xff, sizeof(int32_t) * parent_.size()); }

    bool join(Edge edge) {
        int32_t kept = find(int32_t(edge.a)), hung = find(int32_t(edge.b));
        if (kept == hung) return false;
        int32_t* const parent = parent_.data();
        if (kBySize ? parent[kept] > parent[hung] : kept > hung) std::swap(kept, hung);
        if (kBySize) parent[kept] += parent[hung];
        parent[hung] = kept;
        return true;
    }

private:
    int32_t find(int32_t node) {
        int32_t* const parent = parent_.data();
        while (parent[node] >= 0) {
            const int32_t above = parent[node];
            if (parent[above] < 0) return above;
            node = parent[node] = parent[above];
        }
        return node;
    }

    std::vector<int32_t> parent_;
};

// Climbs two steps without asking, and links without asking. It is best on edges in random order.
class StraightForest {
public:
    explicit StraightForest(uint32_t nodes) : parent_(nodes) {}

    void reset() { std::iota(parent_.begin(), parent_.end(), 0u); }

    bool join(Edge edge) {
        const uint32_t a = find(edge.a), b = find(edge.b);
        parent_[a < b ? b : a] = a < b ? a : b;
        return a != b;
    }

private:
    uint32_t find(uint32_t node) {
        uint32_t* const parent = parent_.data();
        uint32_t root = parent[parent[node]];
        while (parent[root] != root) root = parent[root] = parent[parent[root]];
        return parent[node] = root;
    }

    std::vector<uint32_t> parent_;
};

// Returns how many of the masks with `level` failures leave the network split.
template <class Forest>
uint64_t masks(const Edge* edges, uint32_t edge_count, uint32_t node_count, uint32_t level,
               uint64_t trials) {
    Generator generator(1);
    Forest forest(node_count);
    std::vector<char> marks(edge_count);
    char* const failed = marks.data();
    uint64_t down = 0;
    for (uint64_t trial = 0; trial < trials; ++trial) {
        std::memset(failed, 0, edge_count);
        for (uint32_t last = edge_count - level; last < edge_count; ++last) {
            const uint32_t pick = generator.below(last + 1);
            failed[failed[pick] ? last : pick] = 1;
        }
        forest.reset();
        uint32_t components = node_count;
        for (uint32_t index = 0; index < edge_count && components > 1; ++index) {
            if (!failed[index]) components -= forest.join(edges[index]);
        }
        down += components > 1;
    }
    return down;
}

// Adds edges in random order until the network is whole, as Newman and Ziff do.
// Returns the sum, over the trials, of the failure that splits it in the reverse order.
template <class Forest>
uint64_t orderings(const Edge* edges, uint32_t edge_count, uint32_t node_count, uint32_t /*level*/,
                   uint64_t trials) {
    Generator generator(1);
    Forest forest(node_count);
    std::vector<Edge> order(edges, edges + edge_count);
    uint64_t total = 0;
    for (uint64_t trial = 0; trial < trials; ++trial) {
        forest.reset();
        uint32_t added = 0;
        for (uint32_t components = node_count; components > 1; ++added) {
            std::swap(order[added], order[added + generator.below(edge_count - added)]);
            components -= forest.join(order[added]);
        }
        total += edge_count - added + 1;
    }
    return total;
}

using Trials = uint64_t (*)(const Edge*, uint32_t, uint32_t, uint32_t, uint64_t);

constexpr Trials kVariants[][2] = {
    {masks<BranchingForest<true>>, orderings<BranchingForest<true>>},
    {masks<BranchingForest<false>>, orderings<BranchingForest<false>>},
    {masks<StraightForest>, orderings<StraightForest>},
};

}  // namespace

extern "C" uint32_t variant_count() { return uint32_t(std::size(kVariants)); }

extern "C" uint64_t run(uint32_t variant, bool is_orderings, const void* edges, uint32_t edge_count,
                        uint32_t node_count, uint32_t level, uint64_t trials) {
    const Trials chosen = kVariants[variant][is_orderings];
    return chosen(static_cast<const Edge*>(edges), edge_count, node_count, level, trials);
}
