// The host's Word: the widest vector of 32-trial parts that this file is compiled for.
// Everything has internal linkage, so that builds for different widths never mix.
#pragma once

#include "../task.h"

#ifdef __SSE2__
#include <immintrin.h>
#endif

#define KERNEL_INLINE inline __attribute__((always_inline))
#define KERNEL_LAMBDA __attribute__((always_inline))
#define KERNEL_UNROLL _Pragma("GCC unroll 16")
#define KERNEL_NO_UNROLL

namespace gpurel {
namespace {

constexpr u32 kParts = GPUREL_PARTS;
// Rows cost the same in any order.
constexpr u32 kScatterCost = 1;
using Word = u32 __attribute__((vector_size(4 * kParts)));

// An array of Words.
struct Plane {
    Word* first;

    KERNEL_INLINE Word& operator[](u32 row) const { return first[row]; }
    KERNEL_INLINE u32& at(u32 row, u32 part) const {
        return reinterpret_cast<u32*>(first + row)[part];
    }
    // The same memory as packed integers, for work on one trial at a time.
    KERNEL_INLINE u32& scalar(u32 index) const { return reinterpret_cast<u32*>(first)[index]; }
    KERNEL_INLINE Plane from(u32 row) const { return {first + row}; }
};

KERNEL_INLINE Plane afresh(Plane plane) { return plane; }

KERNEL_INLINE Word splat(u32 value) { return Word{} + value; }
KERNEL_INLINE u32 part_of(Word word, u32 part) { return word[part]; }
KERNEL_INLINE void set_part(Word& word, u32 part, u32 value) { word[part] = value; }
KERNEL_INLINE Word below(Word word, u32 limit) { return Word(word < splat(limit)); }
KERNEL_INLINE Word least_of(Word a, Word b) { return a < b ? a : b; }
KERNEL_INLINE u32 count_bits(u32 value) { return u32(__builtin_popcount(value)); }
KERNEL_INLINE void add_count(u64* total, u64 amount) { *total += amount; }

KERNEL_INLINE Word part_numbers() {
    Word numbers{};
    for (u32 part = 0; part < kParts; ++part) numbers[part] = part;
    return numbers;
}

KERNEL_INLINE bool any(Word word) {
#if GPUREL_PARTS == 16
    return _mm512_test_epi32_mask(__m512i(word), __m512i(word)) != 0;
#elif GPUREL_PARTS == 8
    return !_mm256_testz_si256(__m256i(word), __m256i(word));
#else
    using Halves = u64 __attribute__((vector_size(16)));
    return (Halves(word)[0] | Halves(word)[1]) != 0;
#endif
}

// Whether `others` has all of these lanes.
KERNEL_INLINE bool is_within(Word lanes, Word others) {
#if GPUREL_PARTS == 8
    return _mm256_testc_si256(__m256i(others), __m256i(lanes));
#else
    return !any(lanes & ~others);
#endif
}

// Bit i is the top bit of part i.
KERNEL_INLINE u32 top_bits(Word word) {
#if GPUREL_PARTS == 16
    return _mm512_test_epi32_mask(__m512i(word), __m512i(splat(1u << 31)));
#elif GPUREL_PARTS == 8
    return u32(_mm256_movemask_ps(__m256(word)));
#elif defined(__SSE2__)
    return u32(_mm_movemask_ps(__m128(word)));
#else
    const Word bits = word >> 31 << part_numbers();
    return bits[0] | bits[1] | bits[2] | bits[3];
#endif
}

constexpr bool kShiftsEachPart = kParts >= 8;

// 2^place in each part, or 0 from 32 on.
KERNEL_INLINE Word bit_or_none(Word place) {
#if GPUREL_PARTS == 16
    return Word(_mm512_maskz_sllv_epi32(0xffff, __m512i(splat(1)), __m512i(place)));
#elif GPUREL_PARTS == 8
    return Word(_mm256_sllv_epi32(__m256i(splat(1)), __m256i(place)));
#else
    return splat(1) << (place & 31) & below(place, 32);
#endif
}

// Some steps of transposing a square of bits: those between rows from kLeast to under kMost apart.
template <u32 kLeast, u32 kMost>
KERNEL_INLINE void swap_bits(Word* rows) {
    KERNEL_UNROLL
    for (u32 gap = kLeast; gap < kMost; gap *= 2) {
        const u32 low_bits = ~0u / ((1u << gap) + 1);
        KERNEL_UNROLL
        for (u32 row = 0; row < kMost; row += kLeast) {
            if (row & gap) continue;
            const Word differing = (rows[row] >> gap ^ rows[row + gap]) & low_bits;
            rows[row + gap] ^= differing;
            rows[row] ^= differing << gap;
        }
    }
}

// A Word as x86 multiplies it: each part in the low half of 64 bits, with anything in the high half.
struct Wide {
    using Half = u64 __attribute__((vector_size(4 * kParts)));
    Half even, odd;
};

KERNEL_INLINE Wide operator^(Wide a, Wide b) { return {a.even ^ b.even, a.odd ^ b.odd}; }
KERNEL_INLINE Wide widen(Word word) { return {Wide::Half(word), Wide::Half(word) >> 32}; }
// For a Word whose parts are all the same.
KERNEL_INLINE Wide widen_splat(Word word) { return {Wide::Half(word), Wide::Half(word)}; }

KERNEL_INLINE Word narrow(Wide wide) {
#if GPUREL_PARTS == 16
    return Word(_mm512_mask_shuffle_epi32(__m512i(wide.even), 0xaaaa, __m512i(wide.odd), _MM_PERM_CDAB));
#elif GPUREL_PARTS == 8
    return Word(_mm256_blend_epi32(__m256i(wide.even), _mm256_shuffle_epi32(__m256i(wide.odd), 0xb1), 0xaa));
#else
    return Word((wide.even & 0xffffffff) | wide.odd << 32);
#endif
}

KERNEL_INLINE Wide::Half times(Wide::Half half, u32 factor) {
#if GPUREL_PARTS == 16
    // The masked form avoids a false "uninitialized" warning in GCC 12's headers.
    return Wide::Half(_mm512_maskz_mul_epu32(0xff, __m512i(half), __m512i(splat(factor))));
#elif GPUREL_PARTS == 8
    return Wide::Half(_mm256_mul_epu32(__m256i(half), __m256i(splat(factor))));
#elif defined(__SSE2__)
    return Wide::Half(_mm_mul_epu32(__m128i(half), __m128i(splat(factor))));
#else
    return (half & 0xffffffff) * factor;
#endif
}

// The two halves of each part's 64-bit product.
KERNEL_INLINE void multiply(Wide wide, u32 factor, Wide& high, Wide& low) {
    low = {times(wide.even, factor), times(wide.odd, factor)};
    high = {low.even >> 32, low.odd >> 32};
}

KERNEL_INLINE void multiply(Word word, u32 factor, Word& high, Word& low) {
    Wide wide_high, wide_low;
    multiply(widen(word), factor, wide_high, wide_low);
#if GPUREL_PARTS == 8
    high = Word(_mm256_blend_epi32(__m256i(wide_high.even), __m256i(wide_low.odd), 0xaa));
#else
    high = narrow(wide_high);
#endif
    low = word * factor;
}

// Sets `bits` in each part at that part's own row, and returns what was there. A cell is `unmarked` at first.
// AVX-512's gather and scatter gain under a fifth, and microcode slows them on some processors.
KERNEL_INLINE Word mark_each(Plane plane, Word rows, Word bits, u32 unmarked) {
    Word before{};
    for (u32 part = 0; part < kParts; ++part) {
        u32& cell = plane.at(rows[part], part);
        before[part] = cell ^ unmarked;
        cell = (before[part] | bits[part]) ^ unmarked;
    }
    return before;
}

// Reads a plane of other words in the same population: word w sees that of word w ^ offset.
class Partner {
public:
    Partner() = default;

    // `own` is the place of this Word's first part, and each Word has `rows` of scratch.
    KERNEL_INLINE Partner(Plane plane, u32 own, u32 offset, u32 rows)
        : first_(plane.first + u64((own ^ offset) / kParts) * rows - u64(own / kParts) * rows) {
        for (u32 part = 0; part < kParts; ++part) order_[part] = (part ^ offset) % kParts;
    }

    KERNEL_INLINE Word operator[](u32 row) const {
#ifdef __clang__
        Word shuffled{};
        for (u32 part = 0; part < kParts; ++part) shuffled[part] = first_[row][order_[part]];
        return shuffled;
#else
        return __builtin_shuffle(first_[row], order_);
#endif
    }

private:
    const Word* first_ = nullptr;
    Word order_{};
};

}  // namespace
}  // namespace gpurel
