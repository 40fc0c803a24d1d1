// The kernels for undirected networks where only edges fail.
#include "launch.h"

DEFINE_KERNEL(count_masks, count_masks<gpurel::IsDown>)
DEFINE_KERNEL(count_exact, count_exact<gpurel::IsDown>)
DEFINE_KERNEL(count_orderings, count_orderings<gpurel::IsDown>)
DEFINE_KERNEL(count_cuts, count_cuts)
DEFINE_KERNEL(breed, breed)
DEFINE_KERNEL(count_splitting, count_splitting<gpurel::IsDown>)
