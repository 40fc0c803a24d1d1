// An array that is not initialised, and needs no allocation while it is short.
// std::vector will not do: the linker would share its code between the vector widths.
#pragma once

#include "../task.h"

namespace gpurel {
namespace {

template <class Item>
class Buffer {
public:
    explicit Buffer(u64 size = 0) { reserve(size); }
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() {
        if (items_ != short_) delete[] items_;
    }

    // For one that was made empty. Only the first call's size counts.
    Item* reserve(u64 size) { return size > kShort && items_ == short_ ? items_ = new Item[size] : items_; }

    Item* data() const { return items_; }
    Item& operator[](u64 index) const { return items_[index]; }

private:
    static constexpr u64 kShort = 512;

    Item short_[kShort];
    Item* items_ = short_;
};

}  // namespace
}  // namespace gpurel
