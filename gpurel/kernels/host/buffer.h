// An array that is not initialised, and needs no allocation while it is short.
// std::vector will not do: the linker would share its code between the vector widths.
#pragma once

#include "../task.h"

namespace gpurel {
namespace {

template <class Item>
class Buffer {
public:
    explicit Buffer(u64 size) : items_(size <= kShort ? short_ : new Item[size]) {}
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() {
        if (items_ != short_) delete[] items_;
    }

    Item* data() const { return items_; }
    Item& operator[](u64 index) const { return items_[index]; }

private:
    static constexpr u64 kShort = 512;

    Item short_[kShort];
    Item* items_;
};

}  // namespace
}  // namespace gpurel
