// One bit is one trial. A Word is 32 trials on the GPU, and a vector of such words on the host.
// The two sides below define the same names, and the kernels use nothing else.
// KERNEL_NO_UNROLL marks loops that NVRTC would unroll at a cost of seconds, for no gain.
#pragma once

#ifdef __CUDACC__
#include "cuda/word.h"
#else
#include "host/choosing.h"
#include "host/word.h"
#endif

namespace gpurel {
namespace {

KERNEL_INLINE Word select(Word lanes, Word inside, Word outside) {
    return (lanes & inside) | (~lanes & outside);
}

KERNEL_INLINE void fill(Plane plane, u32 rows, Word value) {
    for (u32 row = 0; row < rows; ++row) plane[row] = value;
}

KERNEL_INLINE u32 count_lanes(Word lanes) {
    u32 total = 0;
    for (u32 part = 0; part < kParts; ++part) total += count_bits(part_of(lanes, part));
    return total;
}

}  // namespace
}  // namespace gpurel
