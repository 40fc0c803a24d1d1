// The host's way in. entry.cpp is compiled once for each vector width.
#pragma once

#include "../task.h"

namespace gpurel {

using Kernel = void (*)(const Task& task, u64 first_word, void* memory, u64* counts);

struct Methods {
    Kernel masks;
    Kernel exact;
    Kernel orderings;
    Kernel splitting;  // runs a whole population
};

struct Kernels {
    u32 parts;  // 32-trial words in a vector
    Methods plain;
    Methods routed;
    Kernel cuts;
};

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

}  // namespace gpurel
