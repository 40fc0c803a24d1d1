#include "entry.h"

#include "../trials.h"

namespace gpurel {
namespace {

// A local copy of the task lets the compiler see that no store to a plane changes it.
template <void (*kernel)(const Task&, u64, Plane, u64*)>
void run(const Task& task, u64 first_word, void* memory, u64* counts) {
    const Task copy = with_rule(task);
    kernel(copy, first_word, {static_cast<Word*>(memory)}, counts);
}

// Takes one population down the ladder. Each of its Words has scratch memory of its own.
template <class Test>
void run_population(const Task& task, u64 first_word, void* memory, u64* counts) {
    const auto on_every_word = [&](Kernel kernel, const Task& rung) {
        Word* scratch = static_cast<Word*>(memory);
        for (u32 word = 0; word < kWordsPerPopulation; word += kParts) {
            kernel(rung, first_word + word, scratch, counts);
            scratch += scratch_rows(with_rule(task));
        }
    };
    for (Task rung = task; task.table[rung.level] != 0 && !*task.cancelled; ++rung.level) {
        on_every_word(run<breed>, rung);
        on_every_word(run<count_splitting<Test>>, rung);
    }
}

template <class Test>
constexpr Methods kMethods{
    run<count_masks<Test>>, run<count_exact<Test>>, run<count_orderings<Test>>, run_population<Test>,
};

}  // namespace

const Kernels GPUREL_KERNELS{kParts, kMethods<IsDown>, kMethods<IsDownByRoutes>, run<count_cuts>};

}  // namespace gpurel
