// The kernels for every other criterion. They are a module apart, compiled only when needed.
#include "launch.h"

DEFINE_KERNEL(routed_count_masks, count_masks<gpurel::IsDownByRoutes>)
DEFINE_KERNEL(routed_count_exact, count_exact<gpurel::IsDownByRoutes>)
DEFINE_KERNEL(routed_count_orderings, count_orderings<gpurel::IsDownByRoutes>)
DEFINE_KERNEL(routed_breed, breed)
DEFINE_KERNEL(routed_count_splitting, count_splitting<gpurel::IsDownByRoutes>)
