// What a kernel is asked to do, as plain data. NVRTC has no standard headers, so none are used.
#pragma once

namespace gpurel {

using u32 = unsigned int;
using u64 = unsigned long long;

constexpr u32 kTrialsPerWord = 32;
constexpr u32 kToTheEnd = ~0u;

struct alignas(8) Edge {
    u32 near;  // the end closer to the root, which is node 0
    u32 far;
};

struct Task {
    const Edge* edges;  // in sweep order
    u32 edge_count;
    u32 node_count;
    u32 nodes_needed;  // the network is up while a component has this many nodes
    u32 level;         // failures in each mask; orderings ignore it
    u64 seed;
    u64 start;  // trials from start up to, but not including, stop are counted
    u64 stop;
    const u64* binomials;          // for enumeration: C(e, k) at [(k - 1) * edge_count + e]
    const volatile u32* cancelled;  // once set, kernels return early and their counts are void
    // A GPU splits a long job over several launches, with its state kept in scratch memory.
    // A step is a draw for masks and a round for orderings. The last launch counts.
    u32 first_step = 0;
    u32 stop_step = kToTheEnd;
};

}  // namespace gpurel
