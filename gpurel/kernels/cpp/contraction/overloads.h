// Finds the shared risks that a flow leans on too hard.
//
// Each link of a risk may carry as much as the risk costs. But a cut pays for the risk only once, so
// the flow bounds the cut's cost only while the paths through all of those links carry no more together.
#pragma once

#include "flow.h"

namespace gpurel::contraction {

class Overloads {
public:
    explicit Overloads(const Arcs& arcs)
        : arcs_(arcs), last_looks_(arcs.has_shared_risks * arcs.all.size()), loads_(arcs.has_shared_risks * arcs.link_counts.size()) {}

    // Calls visit(risk, load) as each risk's load grows. A path counts once, however many of the risk's links
    // it takes. But where another path runs against it, the two may swap their ends, so it counts anew from there.
    template <class Visit>
    void for_each_load(const vector<Flow::Push>& pushes, Visit visit) {
        const u64 look = ++stretch_;
        for (const Flow::Push& push : pushes) last_looks_[push.arc] = look;
        for (const Flow::Push& push : pushes) {
            const Arcs::Arc& arc = arcs_.all[push.arc];
            stretch_ += push.begins_path || last_looks_[arc.back] == look;
            if (arc.element == kNone || arcs_.link_counts[arc.element] < 2) continue;
            Load& load = loads_[arc.element];
            if (load.stretch == stretch_) continue;
            load = {stretch_, (load.stretch > look ? load.amount : 0) + push.amount};
            visit(arc.element, load.amount);
        }
    }

private:
    struct Load {
        u64 stretch = 0;  // the last that added to it
        std::int64_t amount = 0;
    };

    const Arcs& arcs_;
    vector<u64> last_looks_;  // by arc: when it last had flow
    vector<Load> loads_;      // by element
    u64 stretch_ = 0;         // numbers the looks, and the stretches of path in each
};

}  // namespace gpurel::contraction
