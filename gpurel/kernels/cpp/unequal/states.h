// What the kernels in this folder hand on to each other, in one Word's working memory.
#pragma once

#include "../criterion.h"

namespace gpurel {
namespace {

struct States : Scratch {
    Plane lanes;   // one row: those that are still worked on
    Plane down;    // one row: the last check's verdict
    Plane marked;  // by element: it is undecided, or in the end, essential
    Plane failed;  // by element: the masks, while `working` holds something else
    Plane cut;     // by element: it is in the lane's minimal cut

    KERNEL_INLINE States(const Task& task, Plane memory)
        : Scratch(task, memory),
          lanes(rest),
          down(lanes.from(1)),
          marked(down.from(1)),
          failed(marked.from(task.element_count)),
          cut(failed.from(task.element_count)) {}
};

KERNEL_INLINE u32 states_rows(const Task& task) {
    return kSmallRows + 2 + 4 * task.element_count + 3 * task.node_count + 2 * routed_rows(task);
}

template <class Test>
KERNEL_INLINE Word find_down_afresh(const Task& task, const States& states, Word lanes) {
    if (!any(lanes)) return lanes;
    reach_root_only(task, states.reached);
    return Test()(task, EdgeList(task), states, lanes);
}

}  // namespace
}  // namespace gpurel
