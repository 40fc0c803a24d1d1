// The GPU's way in: thread t runs the word of trial `start`, plus t.
#pragma once

#include "../trials.h"

using gpurel::u32;
using gpurel::u64;

// Blocks of 64 threads, eight at a time, leave each thread 128 registers.
#define DEFINE_KERNEL(name, kernel)                                                             \
    extern "C" __global__ void __launch_bounds__(64, 8) name(                                   \
        const gpurel::Edge* edges, u32 edge_count, u32 node_count, u32 nodes_needed, u32 level, \
        u64 seed, u64 start, u64 stop, u64 origin, const u64* table, const u32* rule,           \
        const u32* cancelled, u32 first_step, u32 stop_step, u32* memory, u32 threads,          \
        u64* counts) {                                                                          \
        const u32 thread = blockIdx.x * blockDim.x + threadIdx.x;                               \
        const u64 word = start / gpurel::kTrialsPerWord + thread;                               \
        if (word * gpurel::kTrialsPerWord >= stop || *cancelled) return;                        \
        const gpurel::Task task{edges, edge_count, node_count, nodes_needed, rule, level, seed, \
                                start, stop, origin, table, cancelled, first_step, stop_step};  \
        gpurel::kernel(gpurel::with_rule(task), word, {memory + thread, threads}, counts);      \
    }
