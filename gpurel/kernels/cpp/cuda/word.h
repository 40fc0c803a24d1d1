// The GPU's Word: each thread owns 32 trials.
#pragma once

#include "../task.h"

#define KERNEL_INLINE __device__ __forceinline__
#define KERNEL_UNROLL _Pragma("unroll")
#define KERNEL_NO_UNROLL _Pragma("unroll 1")

namespace gpurel {
namespace {

using Word = u32;
constexpr u32 kParts = 1;
// Threads that read different rows each fetch a 32-byte sector for 4 bytes.
constexpr u32 kScatterCost = 8;

// An array of Words, stored [row][thread] so that a warp's loads coalesce.
struct Plane {
    u32* first;
    u32 threads;

    // Rows times threads can pass 2^32.
    KERNEL_INLINE Word& operator[](u32 row) const { return first[u64(row) * threads]; }
    KERNEL_INLINE u32& at(u32 row, u32 /*part*/) const { return (*this)[row]; }
    KERNEL_INLINE u32& scalar(u32 index) const { return (*this)[index]; }
    KERNEL_INLINE Plane from(u32 row) const { return {&(*this)[row], threads}; }
};

// The same plane, but the compiler cannot tell, and so saves no addresses in it from earlier work.
KERNEL_INLINE Plane afresh(Plane plane) {
    asm volatile("" : "+l"(plane.first), "+r"(plane.threads));
    return plane;
}

KERNEL_INLINE Word splat(u32 value) { return value; }
KERNEL_INLINE u32 part_of(Word word, u32 /*part*/) { return word; }
KERNEL_INLINE void set_part(Word& word, u32 /*part*/, u32 value) { word = value; }
KERNEL_INLINE Word part_numbers() { return 0; }
KERNEL_INLINE bool any(Word word) { return word != 0; }
KERNEL_INLINE Word below(Word word, u32 limit) { return word < limit ? ~0u : 0u; }
KERNEL_INLINE u32 count_bits(u32 value) { return u32(__popc(value)); }
KERNEL_INLINE void add_count(u64* total, u64 amount) { atomicAdd(total, amount); }

// The host multiplies in another layout.
using Wide = Word;
KERNEL_INLINE Wide widen(Word word) { return word; }
KERNEL_INLINE Wide widen_splat(Word word) { return word; }
KERNEL_INLINE Word narrow(Wide wide) { return wide; }

KERNEL_INLINE void multiply(Word word, u32 factor, Word& high, Word& low) {
    high = __umulhi(word, factor);
    low = word * factor;
}

KERNEL_INLINE Word fetch_or(Plane plane, Word rows, u32 bits) {
    const Word before = plane[rows];
    plane[rows] = before | bits;
    return before;
}

// Likewise, in a plane whose words are `unmarked` until they are marked.
KERNEL_INLINE Word mark_each(Plane plane, Word rows, Word bits, u32 unmarked) {
    const Word before = plane[rows] ^ unmarked;
    plane[rows] = (before | bits) ^ unmarked;
    return before;
}

// Packs the indices that matter into `kept`, which may be where they come from. Returns how many.
template <class IndexAt, class Matters>
KERNEL_INLINE u32 keep_those(u32 size, IndexAt index_at, Matters matters, Plane kept) {
    u32 count = 0;
    for (u32 place = 0; place < size; ++place) {
        const u32 index = index_at(place);
        kept.scalar(count) = index;
        count += matters(index) ? 1 : 0;
    }
    return count;
}

// Reads a plane of another thread in the same population: word w sees that of word w ^ offset.
class Partner {
public:
    Partner() = default;

    KERNEL_INLINE Partner(Plane plane, u32 own, u32 offset, u32 /*rows*/)
        : plane_{plane.first + (own ^ offset) - own, plane.threads} {}

    KERNEL_INLINE Word operator[](u32 row) const { return plane_[row]; }

private:
    Plane plane_;
};

}  // namespace
}  // namespace gpurel
