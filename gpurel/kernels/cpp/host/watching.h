// Lets Python's other threads run while C++ works.
#pragma once

#include "../exact/circuit.h"
#include "arrays.h"

namespace gpurel {

template <class Work>
auto unlocked(Work work) {
    const nb::gil_scoped_release release;
    return work();
}

// But for the moments when `look` is called.
template <class Work>
auto watched(const nb::callable& look, Work work) {
    exact::Watch watch([&] {
        const nb::gil_scoped_acquire acquire;
        look();
    });
    return unlocked([&] { return work(watch); });
}

}  // namespace gpurel
