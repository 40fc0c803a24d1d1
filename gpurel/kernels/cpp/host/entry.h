// The host's way in. entry.cpp is compiled once for each vector width.
#pragma once

#include "../task.h"

namespace gpurel {

using Kernel = void (*)(const Task& task, u64 first_word, void* memory, u64* counts);

struct Named {
    const char* name;  // as in tally.py
    Kernel plain;
    Kernel routed;  // null if it has none
};

constexpr u32 kKernelCount = 11;

struct Kernels {
    u32 parts;  // 32-trial words in a vector
    Named named[kKernelCount];
};

extern const Kernels portable_kernels, avx2_kernels, avx512_kernels;

}  // namespace gpurel
