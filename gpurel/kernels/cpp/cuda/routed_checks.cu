// The rest of the kernels for unequal elements, for every other criterion.
#include "../unequal/passes.h"
#include "launch.h"

DEFINE_KERNEL(routed_check, check<gpurel::IsDownByRoutes>)
DEFINE_KERNEL(routed_find_cut, find_cut<gpurel::IsDownByRoutes>)
DEFINE_KERNEL(routed_find_essentials, find_essentials<gpurel::IsDownByRoutes>)
