// The kernels for elements that are not alike: those that hold no Test, and so serve any criterion.
#include "../unequal/passes.h"
#include "launch.h"

DEFINE_KERNEL(draw_states, draw_states)
DEFINE_KERNEL(list_states, list_states)
DEFINE_KERNEL(draw_types, draw_types)
DEFINE_KERNEL(propose, propose)
DEFINE_KERNEL(settle, settle)
DEFINE_KERNEL(count_states, count_states)
DEFINE_KERNEL(count_population, count_population)
DEFINE_KERNEL(write_cuts, write_cuts)
DEFINE_KERNEL(write_down, write_down)
