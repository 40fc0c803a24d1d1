// The rest of the kernels for unequal elements, for undirected networks where only edges fail.
#include "../unequal/passes.h"
#include "launch.h"

DEFINE_KERNEL(check, check<gpurel::IsDown>)
DEFINE_KERNEL(find_cut, find_cut<gpurel::IsDown>)
DEFINE_KERNEL(find_essentials, find_essentials<gpurel::IsDown>)
