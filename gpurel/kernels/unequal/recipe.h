// Unpacks task.table for the kernels in this folder. recipes.py packs it.
#pragma once

#include "../word.h"

namespace gpurel {
namespace {

class Recipe {
public:
    KERNEL_INLINE explicit Recipe(const Task& task)
        : columns(u32(task.table[0])),
          rungs(u32(task.table[1])),
          length(u32(task.table[2])),
          data(task.table + 3 + task.element_count),
          elements_(task.table + 3) {}

    // Where the element's own figures lie. Alike elements share them.
    KERNEL_INLINE u32 place(u32 element) const { return u32(elements_[element]); }
    KERNEL_INLINE u32 column(u32 element) const { return u32(elements_[element] >> 32); }

    // A row of counts has the lanes that were down on each rung, and then these columns.
    u32 columns;
    u32 rungs;
    u32 length;  // the steps of tempering, or the types
    const u64* data;

private:
    const u64* elements_;
};

}  // namespace
}  // namespace gpurel
