// The edges that a sweep visits, in sweep order: all of them, until few are left that matter.
#pragma once

#include "word.h"

namespace gpurel {
namespace {

class EdgeList {
public:
    KERNEL_INLINE explicit EdgeList(const Task& task) : EdgeList(task, {}, task.edge_count) {}

    // A list of `size` edges. Unless that is all of them, `indices` says which.
    KERNEL_INLINE EdgeList(const Task& task, Plane indices, u32 size)
        : indices_(indices), size_(size), whole_(size == task.edge_count) {}

    KERNEL_INLINE u32 size() const { return size_; }
    // Null while the list is whole.
    KERNEL_INLINE const u32* indices() const { return whole_ ? nullptr : &indices_.scalar(0); }
    KERNEL_INLINE u32 operator[](u32 place) const { return whole_ ? place : indices_.scalar(place); }

    template <class Matters>
    KERNEL_INLINE void keep_only(Matters matters) {
        const EdgeList list = *this;
        const u32 kept = keep_those(size_, [list](u32 place) { return list[place]; }, matters, indices_);
        if (whole_ && kept * kScatterCost >= size_) return;
        size_ = kept;
        whole_ = false;
    }

private:
    Plane indices_;
    u32 size_;
    bool whole_;
};

}  // namespace
}  // namespace gpurel
