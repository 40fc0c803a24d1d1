#include "entry.h"

#include "../unequal/passes.h"
#include "orderings.h"

namespace gpurel {
namespace {

// A local copy of the task lets the compiler see that no store to a plane changes it.
template <void (*kernel)(const Task&, u64, Plane, u64*)>
__attribute__((noinline)) void run(const Task& task, u64 first_word, void* memory, u64* counts) {
    const Task copy = with_rule(task);
    kernel(copy, first_word, {static_cast<Word*>(memory)}, counts);
}

template <Kernel... kernels>
void chain(const Task& task, u64 first_word, void* memory, u64* counts) {
    (kernels(task, first_word, memory, counts), ...);
}

// Each Word of a population has scratch memory of its own.
template <u32 (*rows)(const Task&), Kernel kernel>
void on_every_word(const Task& task, u64 first_word, void* memory, u64* counts) {
    Word* scratch = static_cast<Word*>(memory);
    for (u32 word = 0; word < kWordsPerPopulation; word += kParts) {
        kernel(task, first_word + word, scratch, counts);
        scratch += rows(with_rule(task));
    }
}

// Takes a population through the steps of its ladder. Lanes draw on the whole population in the
// first half of a step, so every Word must finish one half before any begins the next.
template <u32 (*rows)(const Task&), Kernel first_half, Kernel second_half>
void descend(const Task& task, u32 steps, u64 first_word, void* memory, u64* counts) {
    Task step = task;
    for (step.level = 0; step.level < steps && !*task.cancelled; ++step.level) {
        on_every_word<rows, first_half>(step, first_word, memory, counts);
        on_every_word<rows, second_half>(step, first_word, memory, counts);
    }
}

template <class Test>
void split(const Task& task, u64 first_word, void* memory, u64* counts) {
    u32 stages = 0;
    while (task.table[stages] != 0) ++stages;
    descend<scratch_rows, run<breed>, run<count_splitting<Test>>>(task, stages, first_word, memory, counts);
}

template <class Test>
void mark_essentials(const Task& task, u64 first_word, void* memory, u64* counts) {
    if (ChanceTable(with_rule(task)).columns == 0) return;
    if (!Test::kKeepsLabels) run<find_cut<Test>>(task, first_word, memory, counts);
    run<find_essentials<Test>>(task, first_word, memory, counts);
}

template <class Test>
void count_essentials(const Task& task, u64 first_word, void* memory, u64* counts) {
    if (ChanceTable(with_rule(task)).columns == 0) return;
    chain<mark_essentials<Test>, run<count_population>>(task, first_word, memory, counts);
}

template <class Test>
void list_cuts(const Task& task, u64 first_word, void* memory, u64* counts) {
    Task limited = task;
    limited.stop_step = kListingRounds;
    chain<run<find_cut<Test>>, run<write_cuts>>(limited, first_word, memory, counts);
}

template <class Test, Kernel finish>
void temper(const Task& task, u64 first_word, void* memory, u64* counts) {
    const u32 steps = ChanceTable(with_rule(task)).length;
    descend<states_rows, run<propose>, chain<run<check<Test>>, run<settle>>>(task, steps, first_word, memory, counts);
    if (!*task.cancelled) on_every_word<states_rows, finish>(task, first_word, memory, counts);
}

template <class Test>
struct For {
    static constexpr Kernel masks = run<count_masks<Test>>;
    static constexpr Kernel exact = run<count_exact<Test>>;
    static constexpr Kernel splitting = split<Test>;
    static constexpr Kernel checked = run<check<Test>>;
    static constexpr Kernel states = chain<run<draw_states>, checked, mark_essentials<Test>, run<count_states>>;
    static constexpr Kernel truth = chain<run<list_states>, checked, run<write_down>>;
    static constexpr Kernel types = chain<run<draw_types>, checked, run<count_states>>;
    static constexpr Kernel tempering = temper<Test, count_essentials<Test>>;
    static constexpr Kernel listing = temper<Test, list_cuts<Test>>;
};

constexpr Kernel labels = chain<run<draw_states>, run<label>>;

using Plain = For<IsDown>;
using Routed = For<IsDownByRoutes>;

}  // namespace

const Kernels GPUREL_KERNELS{
    kParts,
    {
        {"masks", Plain::masks, Routed::masks},
        {"exact", Plain::exact, Routed::exact},
        {"orderings", run<count_plain_orderings>, run<count_orderings<IsDownByRoutes>>},
        {"cuts", run<count_cuts>, nullptr},
        {"splitting", Plain::splitting, Routed::splitting},
        {"states", Plain::states, Routed::states},
        {"truth", Plain::truth, Routed::truth},
        {"types", Plain::types, Routed::types},
        {"tempering", Plain::tempering, Routed::tempering},
        {"listing", Plain::listing, Routed::listing},
        {"labels", labels, labels},
    },
};

}  // namespace gpurel
