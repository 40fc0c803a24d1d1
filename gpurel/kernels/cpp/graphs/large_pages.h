// Vectors that ask Linux for large pages, as NumPy's arrays do. On a network of a million edges,
// faults on small pages can take longer than the work that fills them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace gpurel::graphs {

template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
    items.reserve(count);
#ifdef MADV_HUGEPAGE
    constexpr std::uintptr_t kPage = 4096, kLargePage = 1 << 21;
    if (const std::size_t bytes = count * sizeof(Item); bytes >= kLargePage) {
        const std::uintptr_t start = (reinterpret_cast<std::uintptr_t>(items.data()) + kPage - 1) / kPage * kPage;
        madvise(reinterpret_cast<void*>(start), bytes - kPage, MADV_HUGEPAGE);
    }
#endif
}

template <class Item>
std::vector<Item> large_vector(std::size_t count, const Item& value = {}) {
    std::vector<Item> items;
    reserve_large(items, count), items.resize(count, value);
    return items;
}

}  // namespace gpurel::graphs
