// What a kernel is asked to do, as plain data. NVRTC has no standard headers, so none are used.
#pragma once

namespace gpurel {

using u32 = unsigned int;
using u64 = unsigned long long;

constexpr u32 kTrialsPerWord = 32;
constexpr u32 kWordsPerPopulation = 16;
constexpr u32 kToTheEnd = ~0u;

struct alignas(8) Edge {
    u32 near;  // the end closer to the root, which is node 0, or an arc's tail
    u32 far;
};

struct Task {
    const Edge* edges;  // in sweep order
    u32 edge_count;
    u32 node_count;
    u32 nodes_needed;  // the network is up while a component has this many counted nodes
    const u32* rule;   // the rest of the criterion: see rule.h
    u32 level;         // failures in each mask, or for splitting, the stage's number
    u64 seed;
    u64 start;  // trials from start up to, but not including, stop are counted
    u64 stop;
    u64 origin;        // where trials or populations have counts of their own, this one's come first
    const u64* table;  // see table() in experiments/kernel.py
    const volatile u32* cancelled;  // once set, kernels return early and their counts are void
    // A GPU splits a long job over several launches, with its state kept in scratch memory.
    // A step is a draw for masks and a round for the others. The last launch counts.
    u32 first_step = 0;
    u32 stop_step = kToTheEnd;

    const u32* plan = nullptr;  // of elimination, on the host and for a narrow network

    // with_rule() fills these in.
    u32 element_count = 0;  // the edges and nodes that can fail
    u32 first_counted = 0;  // 1 if the root stands for sources, and then only its component counts
    u32 counted = 0;        // how many nodes count, from that one on
    bool is_routed = false;

    constexpr bool has_sources() const { return first_counted != 0; }
    constexpr bool only_root_counts() const { return has_sources() || nodes_needed == counted; }
    constexpr bool needs_all() const { return first_counted + nodes_needed == node_count; }
    constexpr bool counts(u32 node) const { return node - first_counted < counted; }
};

}  // namespace gpurel
