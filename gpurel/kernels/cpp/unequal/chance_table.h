// Unpacks task.table for the kernels in this folder. chance_tables.py packs it.
#pragma once

#include "../word.h"

namespace gpurel {
namespace {

class ChanceTable {
public:
    KERNEL_INLINE explicit ChanceTable(const Task& task)
        : columns(u32(task.table[0])),
          stages(u32(task.table[1])),
          length(u32(task.table[2])),
          data(task.table + 3 + task.element_count),
          elements_(task.table + 3) {}

    // Where the element's own figures lie. Alike elements share them.
    KERNEL_INLINE u32 place(u32 element) const { return u32(elements_[element]); }
    KERNEL_INLINE u32 column(u32 element) const { return u32(elements_[element] >> 32); }

    // A row of counts has the lanes that were down at each stage, and then these columns.
    u32 columns;
    u32 stages;
    u32 length;  // the steps of tempering, the types, or where a LabelTable lies
    const u64* data;

private:
    const u64* elements_;
};

}  // namespace
}  // namespace gpurel
