// The Python module _gpurel_native. backends/native.py owns the threads and the memory.
#include <nanobind/stl/string.h>

#include <atomic>
#include <string>

#include "arrays.h"
#include "elimination_plan.h"
#include "entry.h"

using namespace nb::literals;

// CMakeLists.txt writes its definition.
extern const char* gpurel_source_digest;

namespace gpurel {
namespace {

Kernel find_kernel(const Kernels& kernels, const std::string& name, bool is_routed) {
    for (const Named& each : kernels.named) {
        const Kernel kernel = is_routed ? each.routed : each.plain;
        if (kernel && name == each.name) return kernel;
    }
    throw nb::value_error(("no kernel is called " + name).c_str());
}

// A range of trials. Any number of threads share it, and take a vector or a population at a time.
class Batch {
public:
    Batch(const Kernels& kernels, const std::string& kernel, Array<const u32> edges, u32 node_count,
          u32 nodes_needed, Array<const u32> rule, bool is_routed, u32 level, u64 seed, u64 start,
          u64 stop, Array<const u64> table, u32 words_at_once, Array<const u32> plan)
        : kernel_(find_kernel(kernels, kernel, is_routed)),
          words_at_once_(words_at_once),
          edges_(edges),
          rule_(rule),
          table_(table),
          plan_(plan),
          task_{reinterpret_cast<const Edge*>(edges.data()), u32(edges.size() / 2), node_count,
                nodes_needed, rule.data(), level, seed, start, stop, start, table.data(), &cancelled_},
          next_word_(start / kTrialsPerWord / words_at_once_ * words_at_once_) {
        if (plan.size() > 0) task_.plan = plan.data();
    }

    void work(Array<u32> memory, Array<u64> counts) {
        const nb::gil_scoped_release release;
        while (!cancelled_) {
            const u64 word = next_word_.fetch_add(words_at_once_, std::memory_order_relaxed);
            if (word * kTrialsPerWord >= task_.stop) break;
            kernel_(task_, word, memory.data(), counts.data());
        }
    }

    void cancel() { cancelled_ = 1; }

private:
    Kernel kernel_;
    u32 words_at_once_;
    Array<const u32> edges_;
    Array<const u32> rule_;
    Array<const u64> table_;
    Array<const u32> plan_;
    volatile u32 cancelled_ = 0;
    Task task_;
    // Threads write this and only read the rest, so keep it off their cache lines.
    [[maybe_unused]] char padding_[64] = {};
    std::atomic<u64> next_word_;
};

nb::dict supported_kernels() {
    nb::dict widest_first;
#ifdef GPUREL_X86
    const bool has_bmi = __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
    if (has_bmi && __builtin_cpu_supports("avx512f")) widest_first["avx512"] = avx512_kernels;
    if (has_bmi && __builtin_cpu_supports("avx2")) widest_first["avx2"] = avx2_kernels;
#endif
    widest_first["portable"] = portable_kernels;
    return widest_first;
}

}  // namespace

void bind_exact(nb::module_& module);
void bind_contraction(nb::module_& module);
void bind_networks(nb::module_& module);
void bind_supply(nb::module_& module);

}  // namespace gpurel

NB_MODULE(_gpurel_native, module) {
    using namespace gpurel;
    module.attr("source_digest") = gpurel_source_digest;
    nb::class_<Kernels>(module, "Kernels").def_ro("parts", &Kernels::parts);
    module.def("supported_kernels", supported_kernels);
    module.def("plan_elimination", [](Array<const u32> edges, u32 node_count) {
        return to_numpy<u32>(plan_elimination(reinterpret_cast<const Edge*>(edges.data()), u32(edges.size() / 2), node_count));
    });
    nb::class_<Batch>(module, "Batch")
        .def(nb::init<const Kernels&, const std::string&, Array<const u32>, u32, u32,
                      Array<const u32>, bool, u32, u64, u64, u64, Array<const u64>, u32, Array<const u32>>())
        .def("work", &Batch::work, "memory"_a.noconvert(), "counts"_a.noconvert())
        .def("cancel", &Batch::cancel);
    bind_exact(module);
    bind_contraction(module);
    bind_networks(module);
    bind_supply(module);
}
