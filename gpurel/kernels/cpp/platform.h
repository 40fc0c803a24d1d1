// The three steps where a GPU and a processor want different loops. Each pair of headers defines
// the same names, and gives the same results: Marks and mark_lane, Propagation, and
// down_by_union_find.
#pragma once

#ifdef __CUDACC__
#include "cuda/forest.h"
#include "cuda/picks.h"
#include "cuda/propagation.h"
#else
#include "host/forest.h"
#include "host/picks.h"
#include "host/propagation.h"
#endif
