// The device's share of contraction, after draw_states.
#include "../unequal/passes.h"
#include "launch.h"

DEFINE_KERNEL(label, label)
