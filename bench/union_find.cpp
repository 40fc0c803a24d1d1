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

    // Returns the size of the component that it makes, or 0. It needs kBySize.
    uint32_t join_for_size(Edge edge) {
        int32_t kept = find(int32_t(edge.a)), hung = find(int32_t(edge.b));
        if (kept == hung) return 0;
        int32_t* const parent = parent_.data();
        if (parent[kept] > parent[hung]) std::swap(kept, hung);
        parent[kept] += parent[hung];
        parent[hung] = kept;
        return uint32_t(-parent[kept]);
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

// Counts down the components, where all nodes are needed.
template <class Forest>
class Whole {
public:
    Whole(uint32_t nodes, uint32_t /*needed*/) : forest_(nodes), nodes_(nodes) {}

    void reset() { forest_.reset(), components_ = nodes_; }
    bool is_up_with(Edge edge) { return (components_ -= forest_.join(edge)) == 1; }

private:
    Forest forest_;
    uint32_t nodes_, components_ = 0;
};

class LargeEnough {
public:
    LargeEnough(uint32_t nodes, uint32_t needed) : forest_(nodes), needed_(needed) {}

    void reset() { forest_.reset(); }
    bool is_up_with(Edge edge) { return forest_.join_for_size(edge) >= needed_; }

private:
    BranchingForest<true> forest_;
    uint32_t needed_;
};

struct Job {
    const Edge* edges;
    uint32_t edge_count, node_count, needed, level;
    uint64_t trials;
};

// Returns how many of the masks with `level` failures leave the network down.
template <class Test>
uint64_t masks(Job job) {
    Generator generator(1);
    Test test(job.node_count, job.needed);
    std::vector<char> marks(job.edge_count);
    char* const failed = marks.data();
    uint64_t down = 0;
    for (uint64_t trial = 0; trial < job.trials; ++trial) {
        std::memset(failed, 0, job.edge_count);
        for (uint32_t last = job.edge_count - job.level; last < job.edge_count; ++last) {
            const uint32_t pick = generator.below(last + 1);
            failed[failed[pick] ? last : pick] = 1;
        }
        test.reset();
        uint32_t index = 0;
        while (index < job.edge_count && (failed[index] || !test.is_up_with(job.edges[index]))) ++index;
        down += index == job.edge_count;
    }
    return down;
}

// Adds edges in random order until the network is up, as Newman and Ziff do.
// Returns the sum, over the trials, of the failure that takes it down in the reverse order.
template <class Test>
uint64_t orderings(Job job) {
    Generator generator(1);
    Test test(job.node_count, job.needed);
    std::vector<Edge> order(job.edges, job.edges + job.edge_count);
    uint64_t total = 0;
    for (uint64_t trial = 0; trial < job.trials; ++trial) {
        test.reset();
        uint32_t added = 0;
        do {
            std::swap(order[added], order[added + generator.below(job.edge_count - added)]);
        } while (!test.is_up_with(order[added++]));
        total += job.edge_count - added + 1;
    }
    return total;
}

template <class Test>
uint64_t either(bool is_orderings, Job job) {
    return is_orderings ? orderings<Test>(job) : masks<Test>(job);
}

// Only the first takes lost nodes.
constexpr uint64_t (*kVariants[])(bool, Job) = {
    either<LargeEnough>,
    either<Whole<BranchingForest<true>>>,
    either<Whole<BranchingForest<false>>>,
    either<Whole<StraightForest>>,
};

}  // namespace

extern "C" uint32_t variant_count() { return uint32_t(std::size(kVariants)); }

extern "C" uint64_t run(uint32_t variant, bool is_orderings, const void* edges, uint32_t edge_count,
                        uint32_t node_count, uint32_t needed, uint32_t level, uint64_t trials) {
    return kVariants[variant](is_orderings, {static_cast<const Edge*>(edges), edge_count, node_count, needed, level, trials});
}
