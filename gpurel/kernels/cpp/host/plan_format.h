// A plan of elimination, as 32-bit numbers: a PlanHeader, the twins, the stars in order, and the Runs.
//
// Links are the edges, and then the pairs of nodes that elimination joins. A twin is two parallel
// edges. A star is a node, its neighbours, its links to them, and the link of each pair of them.
#pragma once

#include "../task.h"

namespace gpurel {

constexpr u32 kLargestStar = 32;

struct PlanHeader {
    u32 cost;  // the Words that one elimination reads or changes
    u32 links;
    u32 twins;
    u32 first_run;
    u32 runs;
};

// Stars of one degree, in a row.
struct Run {
    u32 degree, stars, start;
};

}  // namespace gpurel
