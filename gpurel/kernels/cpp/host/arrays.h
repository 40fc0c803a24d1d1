// How arrays pass between Python and the host's C++.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstdint>
#include <cstring>

#include "../graphs/large_pages.h"

namespace nb = nanobind;

namespace gpurel {

template <class Value>
using Array = nb::ndarray<Value, nb::c_contig, nb::device::cpu>;
using Words = Array<const std::uint32_t>;
using Floats = Array<const double>;

// Rows of `Item` are returned flat.
template <class Value, class Item>
nb::ndarray<nb::numpy, Value> to_numpy(std::vector<Item> items) {
    auto* const kept = new std::vector<Item>(std::move(items));
    const nb::capsule owner(kept, [](void* each) noexcept { delete static_cast<std::vector<Item>*>(each); });
    kept->reserve(1);
    return {kept->data(), {kept->size() * sizeof(Item) / sizeof(Value)}, owner};
}

template <class Item, class Value>
std::vector<Item> copy_of(const Array<Value>& values) {
    std::vector<Item> items = graphs::large_vector<Item>(values.nbytes() / sizeof(Item));
    if (!items.empty()) std::memcpy(items.data(), values.data(), values.nbytes());
    return items;
}

}  // namespace gpurel
