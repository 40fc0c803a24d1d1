#include "entry.h"

#include "../trials.h"

namespace gpurel {
namespace {

// A local copy of the task lets the compiler see that no store to a plane changes it.
template <void (*kernel)(const Task&, u64, Plane, u64*)>
void run(const Task& task, u64 first_word, void* memory, u64* counts) {
    const Task copy = task;
    kernel(copy, first_word, {static_cast<Word*>(memory)}, counts);
}

}  // namespace

const Kernels GPUREL_KERNELS{kParts, run<count_masks>, run<count_exact>, run<count_orderings>};

}  // namespace gpurel
